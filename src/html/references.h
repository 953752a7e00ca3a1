#pragma once

#include <string>
#include <string_view>

namespace partner::html {

// Replaces numeric character references, and the named ones for Latin-1, punctuation and common symbols,
// with UTF-8. Any other stays as it is written.
std::string decode_references(std::string_view text);

// How a character is spelt in ASCII depends on where it stands.
enum class Language { markup, script, style };

// Appends UTF-8 text as ASCII that means the same.
void append_ascii(std::string& out, std::string_view text, Language language);

} // namespace partner::html
