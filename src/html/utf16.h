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

// Lets a UTF-16 page be rewritten as bytes that agree with ASCII. Each 16-bit unit is spelt by itself in the
// manner of UTF-8, so that even a lone surrogate comes back as it was. Real UTF-8 may be written among them.
class Utf16Bridge final : public Output {
public:
    Utf16Bridge(bool big_endian, Output& out) : out_(out), big_endian_(big_endian) {}

    // Valid until the next call.
    std::string_view narrow(std::string_view bytes);
    // Passes on the half unit that a page was cut off in.
    void finish();

    void refer(std::string_view bytes) override { copy(bytes); }
    void copy(std::string_view bytes) override;

private:
    Output& out_;
    std::string narrow_;
    std::optional<char> half_unit_;
    char32_t character_ = 0; // being put together for the output
    unsigned missing_bytes_ = 0;
    bool big_endian_;
};

} // namespace partner::html
