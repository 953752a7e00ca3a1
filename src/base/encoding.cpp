#include "base/encoding.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>

namespace partner {
namespace {

// Without a byte-order mark, UTF-16 is recognised by the zero byte in its first character, which is ASCII in
// every file that we read.
const char* utf16_variant(std::string_view bytes) {
    if (bytes.size() < 2) {
        return nullptr;
    }
    const bool even = bytes.size() % 2 == 0;
    if (bytes.starts_with("\xff\xfe") || (even && bytes[0] != '\0' && bytes[1] == '\0')) {
        return "UTF-16LE";
    }
    if (bytes.starts_with("\xfe\xff") || (even && bytes[0] == '\0' && bytes[1] != '\0')) {
        return "UTF-16BE";
    }
    return nullptr;
}

std::string replace_malformed(std::string_view text) {
    std::string fixed;
    while (!text.empty()) {
        append_utf8(fixed, take_utf8(text).value_or(replacement_character));
    }
    return fixed;
}

} // namespace

std::optional<char32_t> take_utf8(std::string_view& rest) {
    const auto lead = static_cast<unsigned char>(rest.front());
    rest.remove_prefix(1);
    if (lead < 0x80) {
        return lead;
    }
    const size_t continuations = utf8_continuation_bytes(lead);
    if (lead < 0xc2 || lead > 0xf4 || rest.size() < continuations) {
        return std::nullopt;
    }
    char32_t character = lead & (0x3fU >> continuations);
    for (const char c : rest.substr(0, continuations)) {
        if ((c & 0xc0) != 0x80) {
            return std::nullopt;
        }
        character = character << 6 | (static_cast<unsigned char>(c) & 0x3fU);
    }
    constexpr std::array<char32_t, 4> smallest{0, 0x80, 0x800, 0x10000};
    if (character < smallest[continuations] || character > 0x10ffff || (character >> 11) == (0xd800 >> 11)) {
        return std::nullopt;
    }
    rest.remove_prefix(continuations);
    return character;
}

void append_utf8(std::string& text, char32_t character) {
    constexpr std::array<unsigned, 4> lead{0, 0xc0, 0xe0, 0xf0};
    size_t continuations =
        size_t{character >= 0x80} + size_t{character >= 0x800} + size_t{character >= 0x10000};
    text += static_cast<char>(lead[continuations] | character >> (6 * continuations));
    while (continuations-- > 0) {
        text += static_cast<char>(0x80 | (character >> (6 * continuations) & 0x3f));
    }
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        if (!take_utf8(text)) {
            return false;
        }
    }
    return true;
}

std::optional<std::string> to_utf8(std::string_view bytes, const std::string& encoding) {
    iconv_t opened = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<intptr_t>(opened) == -1) {
        return std::nullopt;
    }
    const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
    const size_t unit = encoding.starts_with("UTF-16") ? 2 : 1;

    std::string text;
    // Each time the output is full, glibc converts several kilobytes of the input again.
    std::string chunk(3 * bytes.size() + 16, '\0');
    char* in = const_cast<char*>(bytes.data());
    size_t in_left = bytes.size();
    for (bool flushed = false; !flushed;) {
        char* out = chunk.data();
        size_t out_left = chunk.size();
        // Some converters hold a character back until they are told that the input has ended.
        flushed = in_left == 0;
        const size_t converted = iconv(converter.get(), flushed ? nullptr : &in, &in_left, &out, &out_left);
        const bool malformed = converted == static_cast<size_t>(-1) && errno != E2BIG;
        text.append(chunk.data(), out);
        if (malformed) {
            append_utf8(text, replacement_character);
            const size_t skipped = std::min(unit, in_left);
            in += skipped;
            in_left -= skipped;
        }
    }
    // glibc lets characters beyond U+10FFFF through.
    if (!is_utf8(text)) {
        return replace_malformed(text);
    }
    return text;
}

std::string decode_unicode(std::string_view bytes) {
    const char* utf16 = utf16_variant(bytes);
    std::string text = utf16 != nullptr ? to_utf8(bytes, utf16).value_or("") : std::string(bytes);
    if (text.starts_with("\xef\xbb\xbf")) {
        text.erase(0, 3);
    }
    return text;
}

} // namespace partner
