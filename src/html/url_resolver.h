#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "html/tag.h"

namespace partner::html {

// Absolute URLs make a snippet longer. A longer result is incomplete, and the snippet must be refused.
constexpr size_t max_resolved_size = size_t{1024} * 1024;

// Makes a snippet's relative URLs absolute. A bare "#fragment" stays: it names something in the snippet.
class UrlResolver {
public:
    // Without an http or https URL as its base, it changes nothing. The base's query, which may hold a key,
    // is never passed on.
    explicit UrlResolver(std::string_view base);

    std::string url(std::string_view reference) const;
    std::string srcset(std::string_view candidates) const;
    std::string css(std::string_view style) const;

    // The attribute's new value, with its character references decoded; nothing if it needs no change.
    std::optional<std::string> attribute(std::string_view element, const Attribute& attribute) const;

private:
    std::string resolve_path(std::string_view path) const;

    std::string origin_;
    std::string path_;
    std::vector<size_t> slashes_; // in path_, so that a long base is not read again for each URL
};

} // namespace partner::html
