#include "html/pieces.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.h"
#include "html/tag.h"

namespace partner::html {
namespace {

// Browsers stop nesting at about this depth too.
constexpr size_t max_search_depth = 512;

// A start tag ends an open sibling, looking no further out than their parent.
struct ImpliedEnd {
    std::string_view starts;
    std::string_view ends;
    std::string_view within;
};

constexpr auto implied_ends = std::to_array<ImpliedEnd>({
    {"li", "li", "ul ol menu"},
    {"dt dd", "dt dd", "dl"},
    {"option", "option", "select datalist"},
    {"td th", "td th", "table"},
    {"tr", "tr", "table"},
});

bool lists(std::string_view names, std::string_view name) {
    while (!names.empty()) {
        if (take_until(names, ' ') == name) {
            return true;
        }
    }
    return false;
}

} // namespace

std::vector<Piece> split_markup(std::string_view markup) {
    std::vector<Piece> pieces;
    // Growing the vector step by step would take longer than the tokenizer does.
    pieces.reserve(2 * static_cast<size_t>(std::count(markup.begin(), markup.end(), '<')) + 1);
    Tokenizer tokenizer;
    size_t done = 0;
    const auto take_up_to = [&](size_t end) {
        const size_t start = std::exchange(done, end);
        return markup.substr(start, end - start);
    };

    for (std::string_view rest = markup; !rest.empty();) {
        const Token token = tokenizer.next(rest);
        if (token == Token::none || token == Token::tag_name) {
            continue;
        }
        if (tokenizer.token_start() > done) {
            const Piece& element = pieces.back();
            pieces.push_back(
                {Piece::Kind::raw_text, take_up_to(tokenizer.token_start()), element.name, element.foreign});
        }
        const std::string_view text = take_up_to(tokenizer.position());
        if (token == Token::tag) {
            pieces.push_back({tokenizer.is_end_tag() ? Piece::Kind::end_tag : Piece::Kind::start_tag, text,
                              lowercase(Tag::name_of(text)),
                              tokenizer.in_foreign_content() || tokenizer.has(is_foreign),
                              tokenizer.is_self_closing()});
        } else {
            pieces.push_back({token == Token::text ? Piece::Kind::text : Piece::Kind::comment, text});
        }
    }
    if (tokenizer.in_raw_text()) {
        pieces.back().kind = Piece::Kind::unfinished;
        pieces.back().text = markup.substr(done - pieces.back().text.size());
    } else if (!tokenizer.between_tokens()) {
        pieces.push_back({Piece::Kind::unfinished, markup.substr(done)});
    }
    return pieces;
}

std::optional<size_t> OpenElements::innermost(std::string_view names) const {
    std::optional<size_t> depth;
    while (!names.empty()) {
        const auto found = depths_.find(take_until(names, ' '));
        if (found != depths_.end() && !found->second.empty()) {
            depth = std::max(depth.value_or(0), found->second.back());
        }
    }
    return depth;
}

std::vector<std::string> OpenElements::close(std::string_view name, std::string_view within) {
    const auto depth = innermost(name);
    if (!depth || names_.size() - *depth > max_search_depth || innermost(within) > depth) {
        return {};
    }
    std::vector<std::string> closed;
    while (names_.size() > *depth) {
        depths_[names_.back()].pop_back();
        closed.push_back(std::move(names_.back()));
        names_.pop_back();
    }
    return closed;
}

std::vector<std::string> OpenElements::follow(const Piece& tag) {
    if (tag.kind == Piece::Kind::end_tag) {
        return close(tag.name, "");
    }
    std::vector<std::string> closed;
    for (const auto& [starts, ends, within] : implied_ends) {
        if (lists(starts, tag.name)) {
            closed = close(ends, within);
        }
    }
    const unsigned traits = traits_of(tag.name);
    if (closed.empty() && (traits & closes_paragraph) != 0) {
        closed = close("p", "button caption object td th template");
    }
    if ((traits & is_void) == 0 && !(tag.foreign && tag.self_closing)) {
        depths_[tag.name].push_back(names_.size());
        names_.push_back(tag.name);
    }
    return closed;
}

} // namespace partner::html
