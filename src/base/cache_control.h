#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace partner {

// Whether a Cache-Control value has this directive on its own: private="Set-Cookie" is not "private".
bool has_directive(std::string_view cache_control, std::string_view directive);

// The value of a directive such as max-age. A value that is no number counts as 0.
std::optional<int64_t> directive_seconds(std::string_view cache_control, std::string_view name);

// Whether a directive of this name is there, with a value or without.
bool names_directive(std::string_view cache_control, std::string_view name);

// The same value with "private" in place of all that speaks to shared caches; stricter directives stay.
// With `revalidate`, the browser must also ask again before each use.
std::string private_cache_control(std::string_view cache_control, bool revalidate);

} // namespace partner
