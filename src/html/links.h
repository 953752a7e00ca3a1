#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "html/tag.h"

namespace partner::html {

// Makes a snippet's relative URLs absolute. A bare "#fragment" stays: it names something in the snippet.
class LinkResolver {
public:
    // Without an http or https URL as its base, it changes nothing. The base's query, which may hold a key,
    // is never passed on.
    explicit LinkResolver(std::string_view base);

    std::string url(std::string_view reference) const;
    std::string srcset(std::string_view candidates) const;
    std::string css(std::string_view style) const;

    // The attribute's new value, with its character references decoded; nothing if it needs no change.
    std::optional<std::string> attribute(std::string_view element, const Attribute& attribute) const;

private:
    std::string origin_;
    std::string path_;
};

} // namespace partner::html
