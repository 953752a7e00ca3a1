#pragma once

#include "signin/context.h"
#include "signin/step.h"

namespace partner {

// Decides the response when find_session() found no session: start a sign-in, or show an error page.
Step deny(const Context& context, const Access& access);

} // namespace partner
