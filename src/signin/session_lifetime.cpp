#include "signin/session_lifetime.h"

#include <algorithm>

#include "base/bytes.h"

namespace partner {
namespace {

void revoke(const Context& context, const Partner& partner, const Session& session) {
    RevocationStore& revocations = context.revocations;
    if (is_revoked(session, revocations)) {
        return;
    }
    // A copy of the cookie may have been renewed, and so outlast the one that was sent.
    const Time until =
        std::max(session.expires, context.now + partner.session_timeout + revocations.revocation_delay());
    const std::string member = member_hash(context.keys, session.member);
    if (!session.id.starts_with(member) || is_cutoff_id(session.id)) {
        revocations.revoke(session.id, until);
        return;
    }
    const QuotaUse use = revocations.count_logout(member, until);
    if (use != QuotaUse::within) {
        revocations.revoke(view(cutoff_id(session.id)), until);
    }
    // The reserve is for version 1 nodes, which look up nothing but the session's own ID.
    if (use != QuotaUse::exhausted) {
        revocations.revoke(session.id, until);
    }
}

} // namespace

void revoke_sessions(const Context& context, const Partner* partner, const Session* kept) {
    for (const std::span<const SessionCookie> cookies :
         {context.cookies.all(), context.cookies.timed_out()}) {
        for (const SessionCookie& cookie : cookies) {
            if (!cookie.session || (partner != nullptr && cookie.partner != partner)) {
                continue;
            }
            if (kept == nullptr || cookie.session->id != kept->id) {
                revoke(context, *cookie.partner, *cookie.session);
            }
        }
    }
}

const Session* renewable_session(const Context& context, const Partner& partner, std::string_view pseudonym) {
    const Session* session = context.cookies.session_of(partner);
    // It may have been revoked while the sign-in waited for the partner.
    if (session == nullptr || session->member != pseudonym || is_revoked(*session, context.revocations)) {
        return nullptr;
    }
    return session;
}

SessionTerm new_session_term(const Context& context, const Partner& partner, std::string_view pseudonym) {
    const Time expires = context.now + partner.session_timeout;

    // A renewal keeps the ID, so that a logout also ends the copies of the cookie that is being replaced.
    if (const Session* present = renewable_session(context, partner, pseudonym)) {
        // A logout that this node has not heard of would expire before a longer session did.
        if (!context.revocations.is_up_to_date()) {
            return {std::string(present->id), present->expires};
        }
        return {std::string(present->id), std::max(expires, present->expires)};
    }

    const std::string member = member_hash(context.keys, pseudonym);
    const auto id = cutoff_id(member);
    // A version 1 node finds this ID among its logouts, so it never admits a session that it could not end.
    if (const auto cutoff = context.revocations.revoked_until(view(id))) {
        return {std::string(view(id)), std::max(expires, *cutoff + 1ms)};
    }
    return {member + context.random.bytes(Session::id_size - member_hash_size), expires};
}

} // namespace partner
