#include "html/utf16.h"

#include "base/encoding.h"

namespace partner::html {

std::string_view Utf16Bridge::narrow(std::string_view bytes) {
    narrow_.clear();
    for (const char c : bytes) {
        if (!half_unit_) {
            half_unit_ = c;
            continue;
        }
        const char32_t first = static_cast<unsigned char>(*half_unit_);
        const char32_t second = static_cast<unsigned char>(c);
        append_utf8(narrow_, big_endian_ ? first << 8 | second : second << 8 | first);
        half_unit_.reset();
    }
    return narrow_;
}

void Utf16Bridge::finish() {
    if (half_unit_) {
        out_.copy({&*half_unit_, 1});
    }
}

void Utf16Bridge::copy(std::string_view bytes) {
    std::string wide;
    const auto append_unit = [&](char32_t unit) {
        wide += static_cast<char>(big_endian_ ? unit >> 8 : unit);
        wide += static_cast<char>(big_endian_ ? unit : unit >> 8);
    };
    for (const char c : bytes) {
        const auto byte = static_cast<unsigned char>(c);
        if (missing_bytes_ > 0) {
            --missing_bytes_;
            character_ = character_ << 6 | (byte & 0x3fU);
        } else {
            missing_bytes_ = utf8_continuation_bytes(byte);
            character_ = byte < 0x80 ? byte : byte & (0x3fU >> missing_bytes_);
        }
        if (missing_bytes_ == 0 && character_ < 0x10000) {
            append_unit(character_);
        } else if (missing_bytes_ == 0) {
            append_unit(high_surrogate(character_));
            append_unit(low_surrogate(character_));
        }
    }
    out_.copy(wide);
}

} // namespace partner::html
