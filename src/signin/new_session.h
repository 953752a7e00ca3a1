#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// Signs in a member whom the partner has authenticated, and redirects to `location`. It denies a member who
// is not a doctor if the partner requires that. `reason` is link_accepted, or signed_in for OAuth.
Response start_session(const Context& context, Reason reason, const Partner& partner, const Profile& profile,
                       std::string_view access_token, std::string_view page, std::string location);

} // namespace partner
