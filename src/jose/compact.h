#pragma once

#include <string_view>

#include "base/json.h"
#include "base/result.h"

// What signed and encrypted tokens have in common.
namespace partner::jose {

constexpr size_t max_token_size = size_t{8} * 1024;

// Decodes the first part of a token. Refuses what we do not implement but may not ignore: "crit" and "zip".
Result<Json> parse_header(std::string_view encoded);

// Refuses a token that is too long or does not have this many parts.
Result<> check_shape(std::string_view token, size_t parts);

size_t count_parts(std::string_view token);

} // namespace partner::jose
