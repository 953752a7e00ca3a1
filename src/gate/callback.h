#pragma once

#include "gate/context.h"
#include "gate/step.h"

namespace partner::gate {

// /callback: from the partner's code to a session, by way of the token and the profile.
Step serve_callback(const Context& context);

} // namespace partner::gate
