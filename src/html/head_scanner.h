#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "html/charset.h"
#include "html/nonces.h"
#include "html/tokenizer.h"

namespace partner::html {

// What is known about a page, first from the response headers and then from its <head>.
struct PageFacts {
    Syntax syntax = Syntax::html;
    std::optional<Charset> charset{};
    Nonces nonces{};
    bool has_base = false;
};

// Reads a page up to the place where a browser begins its body. Offsets count from the first byte fed.
class HeadScanner {
public:
    // Browsers obey a <meta charset> outside the head only within this many bytes.
    static constexpr uint64_t prescan_size = 1024;

    explicit HeadScanner(PageFacts facts) : facts_(std::move(facts)), tokenizer_(facts_.syntax) {}

    void feed(std::string_view bytes);

    // If the page ends inside its head, this returns the next markup to feed so that a body can begin.
    std::string closer() const;
    void finish();

    // This is true for a frameset, XHTML with an empty body tag, and a page that ends deep in templates.
    bool has_no_body() const { return no_body_; }
    // The offsets of <body> (or of the token that implies it) and of the body's content.
    std::optional<uint64_t> head_end() const { return head_end_; }
    std::optional<uint64_t> content_start() const { return content_start_; }
    // The head cannot end before this offset.
    uint64_t min_head_end() const;

    // The body has begun, and its first bytes may yet declare the encoding.
    bool awaits_charset() const;
    void stop_awaiting_charset() { waits_for_charset_ = false; }
    // The end offset of a charset declaration that was found in the body.
    std::optional<uint64_t> late_charset_end() const { return late_charset_end_; }

    const PageFacts& facts() const { return facts_; }

private:
    bool is_done() const { return no_body_ || (content_start_ && !awaits_charset()); }
    void begin_body(uint64_t offset) { head_end_ = content_start_ = offset; }
    void on_text();
    void on_tag_name();
    void on_tag(std::string_view last_bytes);
    void read_meta(std::string_view text);

    PageFacts facts_;
    Tokenizer tokenizer_;
    std::optional<uint64_t> head_end_;
    std::optional<uint64_t> content_start_;
    std::optional<uint64_t> late_charset_end_;
    std::string meta_; // This buffers the current <meta> tag.
    size_t open_templates_ = 0;
    bool in_meta_ = false;
    bool after_head_ = false;
    bool no_body_ = false;
    bool waits_for_charset_ = true;
};

} // namespace partner::html
