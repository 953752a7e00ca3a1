#pragma once

#include <string_view>

#include "base/result.h"

namespace partner {

// The account service's own word on whether it can cope with signed-in users.
enum class Flag { green, red };

// Reads {"KEY":"RED"}, or without a key the bare word.
Result<Flag> read_flagpole(std::string_view reply, std::string_view key);

} // namespace partner
