#include "base/base64.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/text.h"

namespace partner {
namespace {

constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr uint32_t not_a_digit = 0x80;

constexpr auto digit_values = [] {
    std::array<uint8_t, 256> values{};
    values.fill(not_a_digit);
    for (size_t i = 0; i < alphabet.size(); ++i) {
        values[static_cast<unsigned char>(alphabet[i])] = static_cast<uint8_t>(i);
    }
    return values;
}();

uint32_t digit(char c) {
    return digit_values[static_cast<unsigned char>(c)];
}

uint32_t byte(char c) {
    return static_cast<unsigned char>(c);
}

} // namespace

std::string base64url_encode(std::string_view bytes) {
    std::string text(base64url_size(bytes.size()), '\0');
    char* out = text.data();
    for (; bytes.size() >= 3; bytes.remove_prefix(3)) {
        const uint32_t bits = byte(bytes[0]) << 16 | byte(bytes[1]) << 8 | byte(bytes[2]);
        *out++ = alphabet[bits >> 18];
        *out++ = alphabet[bits >> 12 & 63];
        *out++ = alphabet[bits >> 6 & 63];
        *out++ = alphabet[bits & 63];
    }
    if (!bytes.empty()) {
        const uint32_t bits = byte(bytes[0]) << 16 | (bytes.size() == 2 ? byte(bytes[1]) << 8 : 0);
        for (size_t i = 0; i <= bytes.size(); ++i) {
            *out++ = alphabet[bits >> (18 - 6 * i) & 63];
        }
    }
    return text;
}

std::string base64_encode(std::string_view bytes) {
    std::string text = base64url_encode(bytes);
    std::replace(text.begin(), text.end(), '-', '+');
    std::replace(text.begin(), text.end(), '_', '/');
    return text.append((4 - text.size() % 4) % 4, '=');
}

std::optional<size_t> base64url_decode_into(std::string_view text, char* out) {
    const char* start = out;
    uint32_t seen = 0;
    for (; text.size() >= 4; text.remove_prefix(4)) {
        const uint32_t a = digit(text[0]), b = digit(text[1]), c = digit(text[2]), d = digit(text[3]);
        seen |= a | b | c | d;
        const uint32_t bits = a << 18 | b << 12 | c << 6 | d;
        *out++ = static_cast<char>(bits >> 16);
        *out++ = static_cast<char>(bits >> 8);
        *out++ = static_cast<char>(bits);
    }
    uint32_t bits = 0;
    for (size_t i = 0; i < text.size(); ++i) {
        seen |= digit(text[i]);
        bits |= digit(text[i]) << (18 - 6 * i);
    }
    for (size_t i = 1; i < text.size(); ++i) {
        *out++ = static_cast<char>(bits >> 16);
        bits = bits << 8 & 0xffffff;
    }
    // Unused bits must be zero, or one value would have several encodings.
    if ((seen & not_a_digit) != 0 || text.size() == 1 || bits != 0) {
        return std::nullopt;
    }
    return out - start;
}

std::optional<std::string> base64url_decode(std::string_view text) {
    std::string bytes(text.size() * 3 / 4, '\0');
    if (!base64url_decode_into(text, bytes.data())) {
        return std::nullopt;
    }
    return bytes;
}

std::optional<std::string> base64_decode_loose(std::string_view text) {
    if (auto bytes = base64url_decode(text)) {
        return bytes;
    }
    std::string plain(text);
    std::erase_if(plain, is_space);
    plain.erase(plain.find_last_not_of('=') + 1);
    std::replace(plain.begin(), plain.end(), '+', '-');
    std::replace(plain.begin(), plain.end(), '/', '_');
    return base64url_decode(plain);
}

std::string hex_encode(std::string_view bytes) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    text.reserve(bytes.size() * 2);
    for (const char c : bytes) {
        text += digits[byte(c) >> 4];
        text += digits[byte(c) & 15];
    }
    return text;
}

std::optional<std::string> hex_decode(std::string_view text) {
    std::string bytes;
    for (; text.size() >= 2 && hex_value(text[0]) >= 0 && hex_value(text[1]) >= 0; text.remove_prefix(2)) {
        bytes += static_cast<char>(hex_value(text[0]) * 16 + hex_value(text[1]));
    }
    if (!text.empty()) {
        return std::nullopt;
    }
    return bytes;
}

} // namespace partner
