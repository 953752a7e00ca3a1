#pragma once

#include "access/site.h"
#include "partner/dials.h"
#include "session/session_cookies.h"

// Who may see a protected location.
namespace partner {

// The partner that "?partner=NAME" names. Any other value is left to the origin.
const Partner* named_partner(std::string_view query, const Partners& partners);

inline bool may_enter(const Partner& partner, bool doctor) {
    return !partner.require_doctor || doctor;
}

// Whether the cookie is one that the location and `only` ask for.
bool is_wanted(const SessionCookie& cookie, const Access& access, const Partner* only);

// Whether a session that is live may be used at present.
bool is_usable(const Partner& partner, const Session& session, const Dials& dials);

// The session that admits the request, or null. `only` narrows the choice to one partner.
// This runs for every protected request, so it allocates nothing.
const SessionCookie* find_session(const SessionCookies& cookies, const Access& access, const Partner* only,
                                  const Dials& dials);

} // namespace partner
