#pragma once

#include "gate/context.h"
#include "gate/step.h"

namespace partner::gate {

// /logout: ends the named partner's session or all of them, removes the cookies, and sends the member on.
Step serve_logout(const Context& context);

} // namespace partner::gate
