#pragma once

#include "session/revocation.h"
#include "signin/context.h"

// Renewing and revoking the sessions that a browser has sent.
namespace partner {

// Revokes each session of this partner that the browser sent, except those with the ID of `kept`. If
// `partner` is null, it revokes the sessions of every partner.
void revoke_sessions(const Context& context, const Partner* partner, const Session* kept = nullptr);

// The browser's live session, if it is this member's.
const Session* renewable_session(const Context& context, const Partner& partner, std::string_view pseudonym);

struct SessionTerm {
    std::string id;
    Time expires;
};

// The ID and expiry for a member who signs in now, with this browser.
SessionTerm new_session_term(const Context& context, const Partner& partner, std::string_view pseudonym);

} // namespace partner
