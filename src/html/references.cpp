#include "html/references.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>

#include "base/encoding.h"
#include "base/text.h"
#include "html/utf16.h"

namespace partner::html {
namespace {

constexpr size_t max_number_size = 12;

// Arrays rather than pointers, so that loading the module relocates none of the table.
struct NamedReference {
    char name[33]; // with its semicolon; a few old names are also listed without
    char text[7];
};

constexpr NamedReference named_references[] = {
#include "html/references.inc"
};

// Each takes what follows an "&" from `rest` and appends its meaning, if that is a reference.
bool take_numeric(std::string_view& rest, std::string& out) {
    const size_t size = rest.substr(0, max_number_size).find(';');
    if (!rest.starts_with('#') || size == std::string_view::npos) {
        return false;
    }
    const bool hex = starts_with_nocase(rest, "#x");
    const char* digits = rest.data() + (hex ? 2 : 1);
    const char* end = rest.data() + size;
    uint32_t number = 0;
    if (digits == end || std::from_chars(digits, end, number, hex ? 16 : 10).ptr != end) {
        return false;
    }
    const bool exists = number > 0 && number <= 0x10ffff && (number < 0xd800 || number > 0xdfff);
    append_utf8(out, exists ? number : replacement_character);
    rest.remove_prefix(size + 1);
    return true;
}

bool take_named(std::string_view& rest, std::string& out) {
    const auto* end = std::find_if_not(rest.begin(), rest.end(), is_alnum);
    const std::string_view after(end, rest.end());
    // No name has one letter, and "?a&copy=1" is a query.
    if (end - rest.begin() < 2 || after.starts_with('=')) {
        return false;
    }
    const std::string_view name(rest.begin(), after.starts_with(';') ? end + 1 : end);
    const auto* found = std::partition_point(std::begin(named_references), std::end(named_references),
                                             [&](const NamedReference& entry) { return entry.name < name; });
    if (found == std::end(named_references) || found->name != name) {
        return false;
    }
    out += found->text;
    rest.remove_prefix(name.size());
    return true;
}

void append_hex(std::string& out, char32_t number, size_t width) {
    std::array<char, 8> digits{};
    const std::string_view hex(digits.data(),
                               std::to_chars(digits.begin(), digits.end(), uint32_t{number}, 16).ptr);
    out.append(width - std::min(width, hex.size()), '0');
    out += hex;
}

void append_script_escape(std::string& out, char32_t unit) {
    out += "\\u";
    append_hex(out, unit, 4);
}

} // namespace

std::string decode_references(std::string_view text) {
    std::string decoded;
    for (size_t at = 0; (at = text.find('&')) != std::string_view::npos;) {
        decoded += text.substr(0, at);
        text.remove_prefix(at + 1);
        if (!take_numeric(text, decoded) && !take_named(text, decoded)) {
            decoded += '&';
        }
    }
    return decoded += text;
}

void append_ascii(std::string& out, std::string_view text, Language language) {
    bool after_backslash = false;
    while (!text.empty()) {
        if (const char c = text.front(); static_cast<unsigned char>(c) < 0x80) {
            out += c;
            text.remove_prefix(1);
            after_backslash = language != Language::markup && c == '\\' && !after_backslash;
            continue;
        }
        const char32_t character = take_utf8(text).value_or(replacement_character);
        if (after_backslash) {
            out.pop_back(); // it stood for the character itself, and would now escape our escape
            after_backslash = false;
        }
        if (language == Language::markup) {
            out.append("&#").append(std::to_string(character)) += ';';
        } else if (language == Language::style) {
            out += '\\';
            append_hex(out, character, 1);
            out += ' ';
        } else if (character < 0x10000) {
            append_script_escape(out, character);
        } else {
            append_script_escape(out, high_surrogate(character));
            append_script_escape(out, low_surrogate(character));
        }
    }
}

} // namespace partner::html
