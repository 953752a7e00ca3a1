#pragma once

#include <memory_resource>
#include <unordered_map>
#include <vector>

#include "html/pieces.h"

namespace partner::html {

void append_end_tag(std::string& out, std::string_view name);

// An approximation of the HTML standard's stack of open elements.
class OpenElements {
public:
    using Names = std::vector<std::string_view>;

    explicit OpenElements(size_t markup_size);
    OpenElements(const OpenElements&) = delete;
    OpenElements& operator=(const OpenElements&) = delete;

    // Both return the elements that were closed, innermost first. The result is valid until the next call,
    // and is empty for an unmatched end tag.
    const Names& follow(const Piece& tag);
    const Names& close_all();

    size_t depth() const { return stack_.size(); }

private:
    struct Element;
    using Group = std::vector<const Element*>;

    // A start tag closes an open sibling. The search for the sibling stops at their parent.
    struct ImpliedEnd {
        Group ends;
        Group within;
    };
    struct Element {
        std::string_view name;
        unsigned traits = 0;
        size_t depth = 0; // The depth of the innermost open instance, from 1. It saves a search.
        const ImpliedEnd* implied_end = nullptr;
    };
    struct Open {
        Element* element;
        size_t outer_depth; // The depth of the next outer element with the same name.
    };

    // The hash has a random key, so that a partner cannot choose names that collide.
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
