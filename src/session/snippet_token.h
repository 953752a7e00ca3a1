#pragma once

#include <string>

#include "partner/partner.h"
#include "session/session.h"

namespace partner {

constexpr std::string_view snippet_audience = "snippet";

// Returns the Bearer token with which to fetch a member's personal header or footer. It is the access token,
// or a short-lived JWT signed with the link secret. It is empty if the session has no credential.
std::string snippet_token(const Partner& partner, const Session& session, Time now);

} // namespace partner
