#include "html/tag.h"

#include "base/text.h"

namespace partner::html {
namespace {

constexpr bool is_separator(char c) {
    return is_space(c) || c == '/';
}

std::string_view take_value(std::string_view& rest) {
    take_while(rest, is_space);
    if (rest.starts_with('"') || rest.starts_with('\'')) {
        const char quote = rest.front();
        rest.remove_prefix(1);
        return take_until(rest, quote);
    }
    return take_while(rest, [](char c) { return !is_space(c); });
}

} // namespace

std::string_view Tag::name_of(std::string_view text) {
    text.remove_prefix(text.starts_with("</") ? 2 : 1);
    text.remove_suffix(1);
    return take_while(text, [](char c) { return !is_separator(c); });
}

Tag::Tag(std::string_view text) : name(name_of(text)) {
    text = {name.end(), text.end() - 1};
    for (take_while(text, is_separator); !text.empty(); take_while(text, is_separator)) {
        const char* start = text.data();
        text.remove_prefix(1); // Even "=" may begin a name.
        take_while(text, [](char c) { return !is_separator(c) && c != '='; });
        Attribute attribute{{start, text.data()}, {}, {}};

        std::string_view ahead = text;
        take_while(ahead, is_space);
        if (ahead.starts_with('=')) {
            text = ahead.substr(1);
            attribute.value = take_value(text);
        }
        attribute.text = {start, text.data()};
        attributes.push_back(attribute);
    }
}

std::optional<std::string_view> Tag::find(std::string_view attribute) const {
    for (const Attribute& candidate : attributes) {
        if (equal_nocase(candidate.name, attribute)) {
            return candidate.value;
        }
    }
    return std::nullopt;
}

} // namespace partner::html
