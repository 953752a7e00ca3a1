#pragma once

#include <string_view>

#include "base/text.h"

namespace partner {

struct Cookie {
    std::string_view name;
    std::string_view value; // Surrounding double quotes are removed.
    std::string_view text;  // This is the whole pair, as it was sent.
};

// Removes the next cookie from the rest of a Cookie header. As in browsers, only ";" separates cookies and no
// input is an error, so that another application's malformed cookie cannot hide one of ours.
constexpr Cookie take_cookie(std::string_view& rest) {
    const std::string_view text = trim(take_until(rest, ';'));
    std::string_view value = text;
    const std::string_view name = trim(take_until(value, '='));
    value = trim(value);
    if (value.size() >= 2 && value.front() == '"' && value.back() == '"') {
        value = value.substr(1, value.size() - 2);
    }
    return {name, value, text};
}

} // namespace partner
