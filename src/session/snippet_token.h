#pragma once

#include <string>

#include "partner/partner.h"
#include "session/session.h"

namespace partner {

constexpr std::string_view snippet_audience = "snippet";

// The Bearer value with which to fetch a member's personal header or footer: the access token, or a
// short-lived JWT under the link secret. Empty if the session holds no credential.
std::string snippet_token(const Partner& partner, const Session& session, Time now);

} // namespace partner
