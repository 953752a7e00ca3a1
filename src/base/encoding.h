#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partner {

constexpr char32_t replacement_character = 0xfffd;

// The number of bytes that follow this first byte of a UTF-8 character.
constexpr unsigned utf8_continuation_bytes(unsigned char lead) {
    return unsigned{lead >= 0x80} + unsigned{lead >= 0xe0} + unsigned{lead >= 0xf0};
}

// Removes one character from a non-empty `rest`. On malformed UTF-8 it removes one byte and returns nullopt.
std::optional<char32_t> take_utf8(std::string_view& rest);
void append_utf8(std::string& text, char32_t character);
bool is_utf8(std::string_view text);

// Converts from an encoding that iconv knows by this name; malformed input becomes U+FFFD.
std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding);

// Converts UTF-8 or UTF-16, with or without a BOM, to UTF-8 without one. Other bytes are unchanged.
std::string decode_unicode(std::string_view bytes);

} // namespace partner
