#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "html/tokenizer.h"

namespace partner::html {

struct FooterPlace {
    size_t distance = 0;   // It is counted from the end of the page.
    std::string closers{}; // These end tags come first, so that no open element hides the footer.
};

// Finds the footer's place from the last bytes of a page's body, and never reads the rest.
//
// The end of the page is always correct, because a browser puts whatever follows </body> into the body. A
// place before </body> is tidier, so it is chosen whenever it gives the same DOM.
class TailScanner {
public:
    static constexpr size_t window_size = 2048;
    static constexpr size_t max_undecided = 1024;

    explicit TailScanner(Syntax syntax) : syntax_(syntax) {}

    // `following` is the number of bytes that are certain to follow.
    void feed(std::string_view bytes, uint64_t following);

    // An upper bound on the number of trailing bytes that the footer may still be inserted before.
    size_t undecided() const;

    // Call this when the page has ended. The distance never exceeds undecided(), however the page was split.
    std::optional<FooterPlace> place() const;

private:
    std::string window_;
    uint64_t size_ = 0;
    Syntax syntax_;
};

} // namespace partner::html
