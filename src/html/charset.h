#pragma once

#include <optional>
#include <string_view>

#include "html/tag.h"

namespace partner::html {

// An encoding of the WHATWG Encoding standard.
struct Charset {
    std::string_view name;
    std::string_view iconv_name;

    bool operator==(const Charset& other) const { return name == other.name; }
};

constexpr Charset utf8{"utf-8", "UTF-8"};
constexpr Charset utf16le{"utf-16le", "UTF-16LE"};
constexpr Charset utf16be{"utf-16be", "UTF-16BE"};
constexpr Charset windows1252{"windows-1252", "CP1252"};

// These return nullopt for an unknown label, because browsers ignore such a label.
std::optional<Charset> charset_of_label(std::string_view label);
std::optional<Charset> charset_of_content_type(std::string_view content_type);
std::optional<Charset> charset_of_meta(const Tag& meta);

} // namespace partner::html
