#pragma once

#include "gate/context.h"
#include "gate/step.h"

namespace partner::gate {

// The sessions that /logout ends: the named partner's, or all. Revoke them before waiting on anything.
std::vector<const Session*> sessions_to_end(const Context& context);

// /logout: removes the cookies, and sends the member on.
Step serve_logout(const Context& context);

} // namespace partner::gate
