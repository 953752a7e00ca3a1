#include "html/open_elements.h"

#include <random>

#include "base/text.h"

namespace partner::html {
namespace {

// Browsers stop nesting at about this depth too.
constexpr size_t max_search_depth = 512;

struct ImpliedEndNames {
    std::string_view siblings;
    std::string_view within;
};

constexpr auto implied_end_names = std::to_array<ImpliedEndNames>({
    {"li", "ul ol menu"},
    {"dt dd", "dl"},
    {"option", "select datalist"},
    {"td th", "table"},
    {"tr", "table"},
});

} // namespace

size_t OpenElements::NameHash::operator()(std::string_view name) const {
    static const uint64_t key = [] {
        std::random_device device;
        return std::uniform_int_distribution<uint64_t>()(device);
    }();
    uint64_t hash = key;
    for (const char c : name) {
        hash = (hash ^ static_cast<unsigned char>(c)) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
    }
    return hash;
}

OpenElements::OpenElements(size_t markup_size) : elements_(markup_size / 4, &memory_) {
    paragraph_end_ = {group_of("p"), group_of("button caption object td th template")};
    implied_ends_.reserve(implied_end_names.size()); // Elements point into this vector.
    for (const auto& [siblings, within] : implied_end_names) {
        implied_ends_.push_back({group_of(siblings), group_of(within)});
        for (const Element* sibling : implied_ends_.back().ends) {
            element_named(std::string(sibling->name)).implied_end = &implied_ends_.back();
        }
    }
}

OpenElements::Element& OpenElements::element_named(const std::string& name) {
    const auto [place, added] = elements_.try_emplace(name);
    if (added) {
        place->second = {place->first, traits_of(name)};
    }
    return place->second;
}

OpenElements::Group OpenElements::group_of(std::string_view names) {
    Group group;
    while (!names.empty()) {
        group.push_back(&element_named(std::string(take_until(names, ' '))));
    }
    return group;
}

void OpenElements::pop() {
    const auto [element, outer_depth] = stack_.back();
    stack_.pop_back();
    element->depth = outer_depth;
    closed_.push_back(element->name);
}

void OpenElements::close_at(size_t depth) {
    while (depth > 0 && depth <= stack_.size() && stack_.size() - depth < max_search_depth) {
        pop();
    }
}

void OpenElements::close(const ImpliedEnd& rule) {
    const auto innermost = [](const Group& group) {
        size_t depth = 0;
        for (const Element* element : group) {
            depth = std::max(depth, element->depth);
        }
        return depth;
    };
    if (const size_t depth = innermost(rule.ends); depth > innermost(rule.within)) {
        close_at(depth);
    }
}

const OpenElements::Names& OpenElements::close_all() {
    closed_.clear();
    closed_.reserve(stack_.size());
    while (!stack_.empty()) {
        pop();
    }
    return closed_;
}

const OpenElements::Names& OpenElements::follow(const Piece& tag) {
    closed_.clear();
    Element& element = element_named(tag.name);
    if (tag.kind == Piece::Kind::end_tag) {
        close_at(element.depth);
        return closed_;
    }
    if (element.implied_end != nullptr) {
        close(*element.implied_end);
    }
    if (closed_.empty() && (element.traits & closes_paragraph) != 0) {
        close(paragraph_end_);
    }
    if ((element.traits & is_void) == 0 && !(tag.foreign && tag.self_closing)) {
        stack_.push_back({&element, element.depth});
        element.depth = stack_.size();
    }
    return closed_;
}

void append_end_tag(std::string& out, std::string_view name) {
    out += '<';
    out += '/';
    out += name;
    out += '>';
}

} // namespace partner::html
