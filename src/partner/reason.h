#pragma once

#include <array>
#include <string_view>

namespace partner {

// Each decision that the gate can take.
enum class Reason {
    session,
    sign_in,
    choose_partner,
    no_session,
    not_agreed,
    not_doctor,
    partner_off,
    unknown_partner,
    bad_path,
    link_accepted,
    link_confirm,
    link_expired,
    link_used,
    link_loop,
    link_missing,
    link_malformed,
    link_unknown_partner,
    link_forged,
    link_not_encrypted,
    link_bad_claims,
    store_unavailable,
    cookies_blocked,
    signed_in,
    already_signed_in,
    sign_in_restarted,
    bad_state,
    sign_in_expired,
    sign_in_denied,
    partner_error,
    partner_timeout,
    partner_busy,
    signed_out,
    prefetch,
};

// The values of $partner_reason, in the order above.
constexpr auto reason_words = std::to_array<std::string_view>({
    "session",
    "sign_in",
    "choose_partner",
    "no_session",
    "not_agreed",
    "not_doctor",
    "partner_off",
    "unknown_partner",
    "bad_path",
    "link_accepted",
    "link_confirm",
    "link_expired",
    "link_used",
    "link_loop",
    "link_missing",
    "link_malformed",
    "link_unknown_partner",
    "link_forged",
    "link_not_encrypted",
    "link_bad_claims",
    "store_unavailable",
    "cookies_blocked",
    "signed_in",
    "already_signed_in",
    "sign_in_restarted",
    "bad_state",
    "sign_in_expired",
    "sign_in_denied",
    "partner_error",
    "partner_timeout",
    "partner_busy",
    "signed_out",
    "prefetch",
});

constexpr std::string_view word_for(Reason reason) {
    return reason_words[static_cast<size_t>(reason)];
}

static_assert(word_for(Reason::prefetch) == reason_words.back());

} // namespace partner
