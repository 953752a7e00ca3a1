#include "html/inserter.h"

#include <algorithm>

#include "base/text.h"

namespace partner::html {
namespace {

struct ByteCounter final : Output {
    void refer(std::string_view bytes) override { size += bytes.size(); }
    void copy(std::string_view bytes) override { size += bytes.size(); }

    size_t size = 0;
};

} // namespace

Inserter::Inserter(PageFacts facts, Additions additions, Output& out)
    : additions_(std::move(additions)), out_(out), head_(std::move(facts)), tail_(head_.facts().syntax) {}

void Inserter::write(std::string_view bytes, uint64_t following) {
    input_ = bytes;
    received_ += bytes.size();
    if (stage_ < Stage::body) {
        head_.feed(bytes);
    }
    advance(following);
}

void Inserter::stop_awaiting_charset() {
    head_.stop_awaiting_charset();
    advance(0);
}

void Inserter::finish() {
    if (stage_ < Stage::body && received_ > 0) {
        for (std::string closer; !(closer = head_.closer()).empty();) {
            head_.feed(closer);
            buffered_ += closer;
            received_ += closer.size();
        }
        head_.finish();
        advance(0);
    }
    const auto place = stage_ == Stage::body ? tail_.place() : std::nullopt;
    if (place) {
        pass_up_to(received_ - place->distance);
        out_.copy(place->closers);
        additions_.footer->write(out_, format(), head_.facts().nonces, false);
    }
    pass_up_to(received_);
    stage_ = Stage::done;
}

void Inserter::advance(uint64_t following) {
    if (head_.has_no_body()) {
        stage_ = Stage::done;
    }
    if (stage_ == Stage::head) {
        pass_up_to(head_.min_head_end());
        if (head_.head_end() && !head_.awaits_charset()) {
            end_head();
        }
    }
    if (stage_ == Stage::body_tag) {
        pass_up_to(head_.content_start().value_or(received_));
        if (head_.content_start()) {
            begin_body();
            tail_.feed(buffered_, input_.size() + following);
        }
    }
    if (stage_ == Stage::body) {
        tail_.feed(input_, following);
        pass_up_to(received_ - std::min<uint64_t>(tail_.undecided(), received_));
    } else if (stage_ == Stage::done) {
        pass_up_to(received_);
    }
    buffered_ += input_;
    input_ = {};
}

// A browser puts a script or <meta> into the head even after </head>, so they do not change the body.
void Inserter::end_head() {
    stage_ = Stage::body_tag;
    const PageFacts& facts = head_.facts();
    if (facts.syntax == Syntax::xml) {
        return;
    }
    const std::string_view script = additions_.script ? additions_.script(facts) : "";
    if (const auto declared_by = head_.late_charset_end(); declared_by && facts.charset) {
        ByteCounter top;
        top.refer(script);
        write_header(top);
        // The additions push the page's own declaration beyond the bytes that a browser scans, so repeat it.
        if (*declared_by + top.size > HeadScanner::prescan_size) {
            out_.copy(fmt::format("<meta charset={}>", facts.charset->name));
        }
    }
    out_.refer(script);
}

void Inserter::write_header(Output& out) const {
    const Snippet* header = additions_.header;
    const Snippet* footer = additions_.footer;
    // Without an explicit <body>, a header that starts with a comment or a style would go into the head.
    if (head_.head_end() == head_.content_start() && (header != nullptr || footer != nullptr)) {
        out.refer("<body>");
    }
    if (header != nullptr) {
        header->write(out, format(), head_.facts().nonces,
                      footer != nullptr && header->encloses_page_with(*footer));
    }
}

void Inserter::begin_body() {
    write_header(out_);
    if (additions_.script && head_.facts().syntax == Syntax::xml) {
        out_.refer(additions_.script(head_.facts()));
    }
    stage_ = additions_.footer != nullptr ? Stage::body : Stage::done;
}

void Inserter::pass_up_to(uint64_t offset) {
    const uint64_t size = offset - std::min(offset, passed_);
    const size_t from_buffer = std::min<uint64_t>(size, buffered_.size());
    if (from_buffer > 0) {
        out_.copy(std::string_view(buffered_).substr(0, from_buffer));
        buffered_.erase(0, from_buffer);
    }
    if (size > from_buffer) {
        out_.refer(input_.substr(0, size - from_buffer));
        input_.remove_prefix(size - from_buffer);
    }
    passed_ += size;
}

OutputFormat Inserter::format() const {
    const PageFacts& facts = head_.facts();
    if (facts.syntax == Syntax::xml) {
        return OutputFormat::xhtml;
    }
    return facts.charset == utf8 ? OutputFormat::utf8 : OutputFormat::ascii;
}

} // namespace partner::html
