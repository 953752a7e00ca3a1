#pragma once

#include <string>
#include <string_view>

namespace partner {

// Whether a Cache-Control value has this directive on its own: private="Set-Cookie" is not "private".
bool has_directive(std::string_view cache_control, std::string_view directive);

// The same value with "private" in place of all that speaks to shared caches; stricter directives stay.
// With `revalidate`, the browser must also ask again before each use.
std::string private_cache_control(std::string_view cache_control, bool revalidate);

} // namespace partner
