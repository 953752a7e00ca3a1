#pragma once

#include "signin/context.h"
#include "signin/link/link.h"
#include "signin/step.h"

namespace partner {

// Handles a genuine link that has expired or has been used. The member is redirected to the partner for a new
// link, unless they are signed in already or the redirects have become a loop.
Response redirect_for_new_link(const Context& context, Reason reason, const Link& link,
                               std::string_view page);

// Counts how often a member has brought a link to this page in quick succession, to detect redirect loops.
unsigned count_repeated_links(const Context& context, std::string_view kind, const Link& link,
                              std::string_view page);

} // namespace partner
