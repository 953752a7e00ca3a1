#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// The response to a request that find_session() found no session for: a sign-in, or a page that says why not.
Step deny(const Context& context, const Access& access);

} // namespace partner
