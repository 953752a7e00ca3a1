#pragma once

#include <string>
#include <string_view>

#include "signin/context.h"

// A "page" is where a member is going: a path on this site with its query, or empty for the partner's
// landing.
namespace partner {

// The page that someone else's URL names; empty if that is off this site or one of the gateway's endpoints.
std::string local_page(const Context& context, std::string_view url);

// The page that this request is for, without a link's token.
std::string current_page(const Context& context);

// Less its query, or else empty, if it is too long to travel inside another URL.
std::string_view embeddable_page(std::string_view page);

std::string absolute_url(const Context& context, const Partner& partner, std::string_view page);

// The path and query of an endpoint that takes a partner and a page, such as "/login".
std::string endpoint_url(const Context& context, std::string_view endpoint, const Partner& partner,
                         std::string_view page);

} // namespace partner
