#include "html/pieces.h"

#include <utility>

#include "base/text.h"
#include "html/tag.h"

namespace partner::html {
namespace {

void read_tag(Piece& tag, const Tokenizer& tokenizer, std::string_view text) {
    tag.kind = tokenizer.is_end_tag() ? Piece::Kind::end_tag : Piece::Kind::start_tag;
    tag.text = text;
    tag.name.clear();
    // The tokenizer truncates a long name.
    const bool whole = tokenizer.name().size() < Tokenizer::max_name_size;
    for (const char c : whole ? tokenizer.name() : Tag::name_of(text)) {
        tag.name += to_lower(c);
    }
    tag.foreign = tokenizer.in_foreign_content() || tokenizer.has(is_foreign);
    tag.self_closing = tokenizer.is_self_closing();
}

} // namespace

void for_each_piece(std::string_view markup, const std::function<void(const Piece&)>& on_piece) {
    Tokenizer tokenizer;
    size_t done = 0;
    const auto take_up_to = [&](size_t end) {
        const size_t start = std::exchange(done, end);
        return markup.substr(start, end - start);
    };

    Piece tag{};
    bool tag_pending = false; // A tag that starts raw text is unfinished until its end tag.
    for (std::string_view rest = markup; !rest.empty();) {
        const Token token = tokenizer.next(rest);
        if (token == Token::text || token == Token::comment) {
            on_piece({token == Token::text ? Piece::Kind::text : Piece::Kind::comment,
                      take_up_to(tokenizer.position())});
        }
        if (token != Token::tag) {
            continue;
        }
        if (tag_pending) {
            on_piece(tag);
        }
        if (tokenizer.token_start() > done) {
            on_piece({Piece::Kind::raw_text, take_up_to(tokenizer.token_start()), tag.name, tag.foreign});
        }
        read_tag(tag, tokenizer, take_up_to(tokenizer.position()));
        tag_pending = tokenizer.in_raw_text();
        if (!tag_pending) {
            on_piece(tag);
        }
    }
    if (tokenizer.in_raw_text()) {
        on_piece({Piece::Kind::unfinished, markup.substr(done - tag.text.size()), tag.name, tag.foreign});
        return;
    }
    if (tag_pending) {
        on_piece(tag);
    }
    if (!tokenizer.between_tokens()) {
        on_piece({Piece::Kind::unfinished, markup.substr(done)});
    }
}

} // namespace partner::html
