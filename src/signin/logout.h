#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// /logout: ends the named partner's session or all of them, removes the cookies, and sends the member on.
Step serve_logout(const Context& context);

} // namespace partner
