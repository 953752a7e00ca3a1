#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "html/output.h"

namespace partner::html {

constexpr char32_t high_surrogate(char32_t character) {
    return 0xd800 + ((character - 0x10000) >> 10);
}
constexpr char32_t low_surrogate(char32_t character) {
    return 0xdc00 + (character & 0x3ff);
}

// Converts a UTF-16 page to ASCII-compatible bytes and back. Each 16-bit unit is encoded separately, in the
// style of UTF-8, so that even a lone surrogate is preserved. Real UTF-8 may be inserted between the units.
class Utf16Bridge final : public Output {
public:
    Utf16Bridge(bool big_endian, Output& out) : out_(out), big_endian_(big_endian) {}

    // The result is valid until the next call.
    std::string_view narrow(std::string_view bytes);
    // Writes the last byte of a page that was truncated in the middle of a unit.
    void finish();

    void refer(std::string_view bytes) override { copy(bytes); }
    void copy(std::string_view bytes) override;

private:
    Output& out_;
    std::string narrow_;
    std::optional<char> half_unit_;
    char32_t character_ = 0; // The character that is being decoded for the output.
    unsigned missing_bytes_ = 0;
    bool big_endian_;
};

} // namespace partner::html
