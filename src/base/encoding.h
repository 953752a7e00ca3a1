#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace partner {

constexpr char32_t replacement_character = 0xfffd;

// Removes one character from a non-empty `rest`. On malformed UTF-8 it removes one byte and gives nothing.
std::optional<char32_t> take_utf8(std::string_view& rest);
void append_utf8(std::string& text, char32_t character);
bool is_utf8(std::string_view text);

// Converts from an encoding that iconv knows by this name; malformed input becomes U+FFFD.
std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding);

// UTF-8 without a byte-order mark, from UTF-8 or from UTF-16 with or without one. Other bytes pass as they
// are.
std::string decode_unicode(std::string_view bytes);

} // namespace partner
