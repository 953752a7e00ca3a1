#include "account/personalisation.h"

namespace partner {
namespace {

PersonalReason reason_for(TokenState state) {
    switch (state) {
    case TokenState::good:
        return PersonalReason::personalised;
    case TokenState::not_allowed:
        return PersonalReason::user_not_allowed;
    case TokenState::no_keys: // A new token could not be verified either.
        return PersonalReason::no_keys;
    case TokenState::unknown_key:
        return PersonalReason::token_unknown_key;
    case TokenState::expired:
        return PersonalReason::token_expired;
    case TokenState::missing:
        return PersonalReason::token_missing;
    case TokenState::invalid:
        break;
    }
    return PersonalReason::token_invalid;
}

} // namespace

// An empty cookie is ignored, because many sites sign a user out by emptying it.
void Credentials::collect(const Cookie& cookie, const Issuer& issuer) {
    if (cookie.name.empty() || cookie.value.empty()) {
        return;
    }
    has_signed_in_cookie_ |= cookie.name == issuer.signed_in_cookie;
    if (cookie.name == issuer.token_cookie && token_count_ < tokens_.size()) {
        tokens_[token_count_++] = cookie.value;
    }
}

PersonalDecision decide_personal(const Credentials& credentials, Switches switches, AccountVerifier& verifier,
                                 Time now) {
    if (switches.dial_off) {
        return {PersonalReason::personalisation_off};
    }
    if (switches.flagpole_red) {
        return {PersonalReason::flagpole_red};
    }
    if (!credentials.signed_in()) {
        return {PersonalReason::not_signed_in};
    }
    if (credentials.tokens().empty() && !credentials.has_signed_in_cookie()) {
        return {PersonalReason::no_credentials};
    }
    TokenCheck best{TokenState::missing};
    std::string_view best_token;
    for (const std::string_view token : credentials.tokens()) {
        TokenCheck check = verifier.check(token, now);
        if (check.state == TokenState::good) {
            return {PersonalReason::personalised, token};
        }
        if (check.state < best.state) {
            best = std::move(check);
            best_token = token;
        }
    }
    return {reason_for(best.state), best_token, std::move(best.problem)};
}

} // namespace partner
