#pragma once

#include <span>

#include "signin/context.h"
#include "signin/step.h"

// The answers that a member can meet.
namespace partner {

Response redirect(Reason reason, const Partner& partner, std::string location);

// For a request that would start or end a session. A browser discards a prefetched 503 and asks again at the
// click, whereas it would reuse a 2xx or a redirect.
Response refuse_prefetch(const Partner* partner);

// The status and page for this reason, with a way back to the partner, or else to the site's partners.
Response show_page(const Context& context, Reason reason, const Partner* partner, std::string_view page = {},
                   std::string problem = {});

// Likewise, with a way in through each of these partners.
Response show_choice(const Context& context, Reason reason, std::span<const Partner* const> partners,
                     std::string_view page);

// The page that posts a single-use link back, by its script or by one click.
Response show_continue(const Context& context, const Partner& partner, std::string_view token,
                       std::string_view page);
std::string_view continue_script();

// A page in the same style for a feature with words of its own. An empty `link` leaves the button out.
std::string plain_page(std::string_view reason, std::string_view title, std::string_view text,
                       std::string_view label, std::string_view link);

} // namespace partner
