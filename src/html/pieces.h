#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "html/tokenizer.h"

namespace partner::html {

// A complete token of markup, with its text.
struct Piece {
    enum class Kind : uint8_t { text, raw_text, start_tag, end_tag, comment, unfinished };

    Kind kind;
    std::string_view text;
    std::string name{}; // The lower-case name of the tag, or of the element around raw text.
    bool foreign = false;
    bool self_closing = false;

    bool is_tag() const { return kind == Kind::start_tag || kind == Kind::end_tag; }
    bool may_have_attributes() const { return text.size() > name.size() + 2; }
    bool is(std::string_view element) const { return name == element; }
    bool starts(std::string_view element) const { return kind == Kind::start_tag && is(element); }
};

// Splits a complete text into pieces that together equal it. Only the last piece can be unfinished. It then
// starts at the unterminated tag or comment, or at the start tag of a script that has no end tag.
void for_each_piece(std::string_view markup, const std::function<void(const Piece&)>& on_piece);

} // namespace partner::html
