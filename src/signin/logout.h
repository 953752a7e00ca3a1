#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// Serves /logout. It ends the named partner's session or all sessions, removes the cookies, and redirects.
Step serve_logout(const Context& context);

} // namespace partner
