#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// /callback: from the partner's code to a session, by way of the token and the profile.
Step serve_callback(const Context& context);

} // namespace partner
