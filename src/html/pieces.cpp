#include "html/pieces.h"

#include <algorithm>
#include <array>
#include <random>
#include <utility>

#include "base/text.h"
#include "html/tag.h"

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

void read_tag(Piece& tag, const Tokenizer& tokenizer, std::string_view text) {
    tag.kind = tokenizer.is_end_tag() ? Piece::Kind::end_tag : Piece::Kind::start_tag;
    tag.text = text;
    tag.name.clear();
    // The tokenizer cuts a long name short.
    const bool whole = tokenizer.name().size() < Tokenizer::max_name_size;
    for (const char c : whole ? tokenizer.name() : Tag::name_of(text)) {
        tag.name += to_lower(c);
    }
    tag.foreign = tokenizer.in_foreign_content() || tokenizer.has(is_foreign);
    tag.self_closing = tokenizer.is_self_closing();
}

} // namespace

void for_each_piece(std::string_view markup, const std::function<void(const Piece&)>& visit) {
    Tokenizer tokenizer;
    size_t done = 0;
    const auto take_up_to = [&](size_t end) {
        const size_t start = std::exchange(done, end);
        return markup.substr(start, end - start);
    };

    Piece tag{};
    bool tag_waits = false; // a tag that starts raw text is unfinished until its end tag comes
    for (std::string_view rest = markup; !rest.empty();) {
        const Token token = tokenizer.next(rest);
        if (token == Token::text || token == Token::comment) {
            visit({token == Token::text ? Piece::Kind::text : Piece::Kind::comment,
                   take_up_to(tokenizer.position())});
        }
        if (token != Token::tag) {
            continue;
        }
        if (tag_waits) {
            visit(tag);
        }
        if (tokenizer.token_start() > done) {
            visit({Piece::Kind::raw_text, take_up_to(tokenizer.token_start()), tag.name, tag.foreign});
        }
        read_tag(tag, tokenizer, take_up_to(tokenizer.position()));
        tag_waits = tokenizer.in_raw_text();
        if (!tag_waits) {
            visit(tag);
        }
    }
    if (tokenizer.in_raw_text()) {
        visit({Piece::Kind::unfinished, markup.substr(done - tag.text.size()), tag.name, tag.foreign});
        return;
    }
    if (tag_waits) {
        visit(tag);
    }
    if (!tokenizer.between_tokens()) {
        visit({Piece::Kind::unfinished, markup.substr(done)});
    }
}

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
    implied_ends_.reserve(implied_end_names.size()); // elements point into it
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
