#pragma once

#include "signin/context.h"
#include "signin/step.h"

// Entering by a link.
namespace partner {

// `page` is where to go if the link names nowhere.
Step enter_by_link(const Context& context, std::string_view token, std::string page);

// The entry point itself.
Step serve_entry(const Context& context);

// /check: the hop that finds out whether the new cookie stuck.
Step serve_cookie_check(const Context& context);

} // namespace partner
