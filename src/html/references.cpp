#include "html/references.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <map>
#include <optional>

#include "base/encoding.h"
#include "base/text.h"
#include "html/utf16.h"

namespace partner::html {
namespace {

constexpr size_t max_reference_size = 12;

// The names of consecutive characters; "-" holds the place of one that has none.
struct NamedRun {
    char32_t first;
    std::string_view names;
};

constexpr auto named_runs = std::to_array<NamedRun>({
    {0x21, "excl quot num dollar percnt amp apos lpar rpar ast plus comma - period sol"},
    {0x3a, "colon semi lt equals gt quest commat"},
    {0xa0,
     "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 "
     "sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute "
     "Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH "
     "Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig "
     "agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc "
     "iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute "
     "thorn yuml"},
    {0x152, "OElig oelig"},
    {0x160, "Scaron scaron"},
    {0x3b1, "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigmaf "
            "sigma tau upsilon phi chi psi omega"},
    {0x2002, "ensp emsp - - - - - thinsp hairsp - zwnj zwj lrm rlm hyphen - - ndash mdash - - - lsquo rsquo "
             "sbquo - ldquo rdquo bdquo - dagger Dagger bull - - - hellip"},
    {0x2039, "lsaquo rsaquo"},
    {0x20ac, "euro"},
    {0x2122, "trade"},
    {0x2190, "larr uarr rarr darr harr"},
    {0x2212, "minus"},
    {0x2264, "le ge"},
    {0x2665, "hearts"},
    {0x2713, "check"},
});

std::map<std::string_view, char32_t> characters_by_name() {
    std::map<std::string_view, char32_t> characters;
    for (auto [character, names] : named_runs) {
        for (; !names.empty(); ++character) {
            characters.emplace(take_until(names, ' '), character);
        }
    }
    characters.erase("-");
    return characters;
}

std::optional<char32_t> character_of(std::string_view reference) {
    if (reference.starts_with('#')) {
        const bool hex = starts_with_nocase(reference, "#x");
        reference.remove_prefix(hex ? 2 : 1);
        const char* end = reference.data() + reference.size();
        uint32_t number = 0;
        if (reference.empty() || std::from_chars(reference.data(), end, number, hex ? 16 : 10).ptr != end) {
            return std::nullopt;
        }
        const bool exists = number > 0 && number <= 0x10ffff && (number < 0xd800 || number > 0xdfff);
        return exists ? number : replacement_character;
    }
    static const auto characters = characters_by_name();
    const auto found = characters.find(reference);
    if (found == characters.end()) {
        return std::nullopt;
    }
    return found->second;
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
        const size_t size = text.substr(0, max_reference_size).find(';');
        const auto character =
            size == std::string_view::npos ? std::nullopt : character_of(text.substr(0, size));
        append_utf8(decoded, character.value_or('&'));
        text.remove_prefix(character ? size + 1 : 0);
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
