#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partner {

constexpr size_t base64url_size(size_t bytes) {
    return (bytes * 4 + 2) / 3;
}

std::string base64url_encode(std::string_view bytes);
std::string base64_encode(std::string_view bytes);

// These accept only the canonical encoding. The size of `out` must be at least 3/4 of the size of `text`.
std::optional<size_t> base64url_decode_into(std::string_view text, char* out);
std::optional<std::string> base64url_decode(std::string_view text);

// This is for other systems' output. It accepts either alphabet, with or without padding and line breaks.
std::optional<std::string> base64_decode_loose(std::string_view text);

std::string hex_encode(std::string_view bytes);
std::optional<std::string> hex_decode(std::string_view text);

// The value of a hexadecimal digit, or -1.
constexpr int hex_value(char c) {
    if (c >= '0' && c <= '9') {
        return c - '0';
    }
    const int lower = c | 0x20;
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

} // namespace partner
