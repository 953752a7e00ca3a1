#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "html/inserter.h"
#include "html/utf16.h"

namespace partner::html {

// Puts a header, a footer and a script into a page as it streams past. It reads the page's head and its last
// bytes, holds back about 1 KB at most, and gives the same bytes wherever the stream is cut.
class PageRewriter {
public:
    PageRewriter(PageFacts facts, Additions additions, Output& out)
        : facts_(std::move(facts)), additions_(std::move(additions)), out_(out) {}
    PageRewriter(const PageRewriter&) = delete;
    PageRewriter& operator=(const PageRewriter&) = delete;

    // `following` is how many more bytes are sure to come. The more that is known, the less is looked at.
    void write(std::string_view bytes, uint64_t following = 0);
    void finish();

    // A page that has declared no encoding by its body is held until its first kilobyte is in, since it still
    // may. A caller whose origin pauses there can let it go on.
    bool awaits_charset() const { return inserter_ && inserter_->awaits_charset(); }
    void stop_awaiting_charset();

private:
    void start();
    void insert(std::string_view bytes, uint64_t following);

    PageFacts facts_;
    Additions additions_;
    Output& out_;
    std::string_view mark_; // as much of a byte-order mark as the page has begun with
    std::optional<Utf16Bridge> utf16_;
    std::optional<Inserter> inserter_;
};

} // namespace partner::html
