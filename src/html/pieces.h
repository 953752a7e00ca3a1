#pragma once

#include <cstdint>
#include <functional>
#include <memory_resource>
#include <string>
#include <string_view>
#include <unordered_map>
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
    bool may_have_attributes() const { return text.size() > name.size() + 2; }
    bool is(std::string_view element) const { return name == element; }
    bool starts(std::string_view element) const { return kind == Kind::start_tag && is(element); }
};

// Cuts a whole text into tokens that add up to it. Only the last can be unfinished: it starts at the tag or
// comment that never ends, or at the start tag of the script whose end tag never comes.
void for_each_piece(std::string_view markup, const std::function<void(const Piece&)>& visit);

void append_end_tag(std::string& out, std::string_view name);

// The elements that are open, roughly as a browser would have them.
class OpenElements {
public:
    using Names = std::vector<std::string_view>;

    explicit OpenElements(size_t markup_size);
    OpenElements(const OpenElements&) = delete;
    OpenElements& operator=(const OpenElements&) = delete;

    // Each gives the elements that it ends, innermost first, until the next call. An end tag that ends none
    // is a stray.
    const Names& follow(const Piece& tag);
    const Names& close_all();

    size_t depth() const { return stack_.size(); }

private:
    struct Element;
    using Group = std::vector<const Element*>;

    // A start tag ends an open sibling, looking no further out than their parent.
    struct ImpliedEnd {
        Group ends;
        Group within;
    };
    struct Element {
        std::string_view name;
        unsigned traits = 0;
        size_t depth = 0; // of the innermost open one, from 1, so that no tag has to search the stack
        const ImpliedEnd* implied_end = nullptr;
    };
    struct Open {
        Element* element;
        size_t outer_depth; // of the next one out with the same name
    };

    // Keyed at random, so that a partner cannot choose names that collide.
    struct NameHash {
        size_t operator()(std::string_view name) const;
    };

    Element& element_named(const std::string& name);
    Group group_of(std::string_view names);
    void close(const ImpliedEnd& rule);
    void close_at(size_t depth);
    void pop();

    // Every tag may have a new name, so the map neither allocates for each nor grows step by step.
    std::pmr::monotonic_buffer_resource memory_;
    std::pmr::unordered_map<std::string, Element, NameHash> elements_;
    std::vector<ImpliedEnd> implied_ends_;
    ImpliedEnd paragraph_end_;
    std::vector<Open> stack_;
    Names closed_;
};

} // namespace partner::html
