#pragma once

#include <string_view>

#include "base/result.h"

namespace partner {

// The flagpole is a URL at which the account service reports whether it can handle signed-in users.
enum class Flag { green, red };

// Parses {"KEY":"RED"}. If `key` is empty, the body is the bare word.
Result<Flag> read_flagpole(std::string_view body, std::string_view key);

} // namespace partner
