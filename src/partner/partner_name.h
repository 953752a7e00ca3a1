#pragma once

#include <algorithm>

#include "base/text.h"

namespace partner {

// A name goes into cookie names, URLs and metrics as it is.
inline bool is_partner_name(std::string_view name) {
    const auto is_plain = [](char c) { return is_alnum(c) || c == '_' || c == '-' || c == '.'; };
    return !name.empty() && name.size() <= 64 && name != "any" && name != "off" &&
           std::all_of(name.begin(), name.end(), is_plain);
}

} // namespace partner
