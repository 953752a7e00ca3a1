#pragma once

#include "signin/context.h"
#include "signin/step.h"

// Sign-in by a link that the partner has signed or encrypted.
namespace partner {

// The member is sent to `page` if the link has no "url" claim.
Step enter_by_link(const Context& context, std::string_view token, std::string page);

// Serves the endpoint that links point to.
Step serve_entry(const Context& context);

// Serves /check, an extra redirect that tests whether the browser kept the new session cookie.
Step serve_cookie_check(const Context& context);

} // namespace partner
