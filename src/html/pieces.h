#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "html/tokenizer.h"

namespace partner::html {

struct Piece {
    enum class Kind : uint8_t { text, raw_text, start_tag, end_tag, comment, unfinished };

    Kind kind;
    std::string_view text;
    std::string name{}; // in lower case: of the tag, or of the element that holds the raw text
    bool foreign = false;
    bool self_closing = false;

    bool is_tag() const { return kind == Kind::start_tag || kind == Kind::end_tag; }
    bool starts(std::string_view element) const { return kind == Kind::start_tag && name == element; }
};

// A whole text, cut into tokens that add up to it. Only the last can be unfinished: it starts at the tag or
// comment that never ends, or at the start tag of the script whose end tag never comes.
std::vector<Piece> split_markup(std::string_view markup);

// The elements that are open, roughly as a browser would have them.
class OpenElements {
public:
    // Gives the elements that this tag ends, innermost first. An end tag that ends none is a stray.
    std::vector<std::string> follow(const Piece& tag);

    const std::vector<std::string>& names() const { return names_; }

private:
    std::vector<std::string> close(std::string_view name, std::string_view within);
    std::optional<size_t> innermost(std::string_view names) const;

    std::vector<std::string> names_;
    // Where each name is in names_, so that no tag has to search it.
    std::map<std::string, std::vector<size_t>, std::less<>> depths_;
};

} // namespace partner::html
