#include "session/revocation.h"

#include <algorithm>

#include "base/bytes.h"

namespace partner::gate {
namespace {

constexpr size_t member_hash_size = 8;

std::array<char, Session::id_size> cutoff_id(std::string_view session_id) {
    std::array<char, Session::id_size> id{};
    session_id.copy(id.data(), member_hash_size);
    return id;
}

void revoke(const Context& context, const Partner& partner, const Session& session) {
    Ledger& ledger = context.ledger;
    if (is_revoked(session, ledger)) {
        return;
    }
    // A copy of the cookie may have been renewed, and so outlast the one that was sent.
    const Time until =
        std::max(session.expires, context.now + partner.session_timeout + ledger.revocation_delay());
    const std::string member = member_hash(context.keys, session.member);
    if (!session.id.starts_with(member) || is_cutoff_id(session.id)) {
        ledger.revoke(session.id, until);
        return;
    }
    const QuotaUse use = ledger.count_logout(member, until);
    if (use != QuotaUse::within) {
        ledger.revoke(view(cutoff_id(session.id)), until);
    }
    // The reserve is for version 1 nodes, which look up nothing but the session's own ID.
    if (use != QuotaUse::exhausted) {
        ledger.revoke(session.id, until);
    }
}

} // namespace

std::string member_hash(const KeyRing& keys, std::string_view pseudonym) {
    return keys.fingerprint(concat({"member ", pseudonym})).substr(0, member_hash_size);
}

bool is_cutoff_id(std::string_view id) {
    return id == view(cutoff_id(id));
}

bool is_revoked(const Session& session, const Ledger& ledger) {
    const auto cutoff = ledger.revoked_until(view(cutoff_id(session.id)));
    if (cutoff && session.expires <= *cutoff) {
        return true;
    }
    return !is_cutoff_id(session.id) && ledger.revoked_until(session.id);
}

void revoke_sessions(const Context& context, const Partner* partner, const Session* kept) {
    for (const std::span<const Held> cookies : {context.jar.held(), context.jar.timed_out()}) {
        for (const Held& held : cookies) {
            if (!held.session || (partner != nullptr && held.partner != partner)) {
                continue;
            }
            if (kept == nullptr || held.session->id != kept->id) {
                revoke(context, *held.partner, *held.session);
            }
        }
    }
}

const Session* renewable_session(const Context& context, const Partner& partner, std::string_view pseudonym) {
    const Session* session = context.jar.session_of(partner);
    // It may have been revoked while the sign-in waited for the partner.
    if (session == nullptr || session->member != pseudonym || is_revoked(*session, context.ledger)) {
        return nullptr;
    }
    return session;
}

SessionTerm new_session_term(const Context& context, const Partner& partner, std::string_view pseudonym) {
    const Time expires = context.now + partner.session_timeout;

    // A renewal keeps the ID, so that a logout also ends the copies of the cookie that is being replaced.
    if (const Session* present = renewable_session(context, partner, pseudonym)) {
        // A logout that this node has not heard of would expire before a longer session did.
        if (!context.ledger.is_up_to_date()) {
            return {std::string(present->id), present->expires};
        }
        return {std::string(present->id), std::max(expires, present->expires)};
    }

    const std::string member = member_hash(context.keys, pseudonym);
    const auto id = cutoff_id(member);
    // A version 1 node finds this ID among its logouts, so it never admits a session that it could not end.
    if (const auto cutoff = context.ledger.revoked_until(view(id))) {
        return {std::string(view(id)), std::max(expires, *cutoff + 1ms)};
    }
    return {member + context.random.bytes(Session::id_size - member_hash_size), expires};
}

} // namespace partner::gate
