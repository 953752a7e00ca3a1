#pragma once

#include <optional>
#include <string>
#include <string_view>

// Finding and redacting the link token in a request's target.
namespace partner::gate {

// Undoes what mail programs do to a token: escapes, line breaks, padding, and whatever they put after it.
std::string clean_token(std::string_view raw);

// The token in a "payload" or "t" parameter. Without `any_shape`, other values are left to the origin.
std::optional<std::string> find_token(std::string_view query, bool any_shape);

// The path and query, less the parameters that find_token would take.
std::string without_token(std::string_view path, std::string_view query);

// A copy of a request line or URL that is fit for a log, or nothing if it is fit already.
std::optional<std::string> blank_secrets(std::string_view request_line, bool at_endpoint);

} // namespace partner::gate
