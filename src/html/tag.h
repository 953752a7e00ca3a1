#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace partner::html {

struct Attribute {
    std::string_view name;
    std::string_view value; // Quotes are removed, but character references are not decoded.
    std::string_view text;  // This is the whole attribute.
};

// A whole start or end tag, as views of its text.
struct Tag {
    explicit Tag(std::string_view text);

    static std::string_view name_of(std::string_view text);

    // If two attributes have the same name, the first is used.
    std::optional<std::string_view> find(std::string_view attribute) const;

    std::string_view name;
    std::vector<Attribute> attributes;
};

} // namespace partner::html
