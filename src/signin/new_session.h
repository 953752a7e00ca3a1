#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// Signs in a member whom the partner has vouched for, and sends them to `location`; or refuses one who is not
// a doctor. The reason says how they came: link_accepted, or signed_in with an access token.
Response start_session(const Context& context, Reason reason, const Partner& partner, const Profile& profile,
                       std::string_view access_token, std::string_view page, std::string location);

} // namespace partner
