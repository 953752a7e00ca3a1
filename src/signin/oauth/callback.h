#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// Serves /callback: it exchanges the code for a token, fetches the profile, and starts a session.
Step serve_callback(const Context& context);

} // namespace partner
