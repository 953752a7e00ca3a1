#pragma once

#include <optional>
#include <string>
#include <string_view>

// Reading a request's target: the link in its query, and paths that could mean two things.
namespace partner::gate {

// Undoes what mail programs do to a token: escapes, line breaks, padding, and whatever they put after it.
std::string clean_token(std::string_view raw);

// The token in a "payload" or "t" parameter. Without `any_shape`, other values are left to the origin.
std::optional<std::string> find_token(std::string_view query, bool any_shape);

// The path and query, less the parameters that find_token would take.
std::string without_token(std::string_view path, std::string_view query);

// A copy of a request line or URL that is fit for a log, or nothing if it is fit already.
std::optional<std::string> blank_secrets(std::string_view request_line, bool at_endpoint);

enum class PathRisk {
    none,
    ambiguous, // "//" or an escaped separator: an origin may not read it as nginx did
    climbs,    // a dot segment, which nginx has resolved and an origin may not
    hostile,   // a dot segment that nginx does not see and some origins do: "..;" and "..\"
};

PathRisk assess_path(std::string_view raw_path);

} // namespace partner::gate
