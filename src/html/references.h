#pragma once

#include <string>
#include <string_view>

namespace partner::html {

// Replaces character references with UTF-8. An old name such as "&copy" needs no semicolon, unless a letter,
// a digit or "=" follows it: that is the standard's rule for attribute values.
std::string decode_references(std::string_view text);

// The ASCII escape for a character depends on the language around it.
enum class Language { markup, script, style };

// Appends UTF-8 text, with every non-ASCII character escaped.
void append_ascii(std::string& out, std::string_view text, Language language);

} // namespace partner::html
