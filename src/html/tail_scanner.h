#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "html/tokenizer.h"

namespace partner::html {

struct FooterPlace {
    size_t distance = 0;   // from the page's end
    std::string closers{}; // markup that must come first, to end what would swallow the footer
};

// Finds the footer's place from the last bytes of a page's body, and never reads the rest.
//
// The end of the page is always a right place, since a browser puts whatever follows </body> into the body.
// Before the closing </body> is tidier, and is chosen wherever it gives the same DOM.
class TailScanner {
public:
    static constexpr size_t window_size = 2048;
    static constexpr size_t max_undecided = 1024;

    explicit TailScanner(Syntax syntax) : syntax_(syntax) {}

    // `following` is how many more bytes are sure to come.
    void feed(std::string_view bytes, uint64_t following);

    // How many of the last bytes fed the footer may yet go before, or more.
    size_t undecided() const;

    // For a page that has ended. The distance is never over undecided(), however the page was cut.
    std::optional<FooterPlace> place() const;

private:
    std::string window_;
    uint64_t size_ = 0;
    Syntax syntax_;
};

} // namespace partner::html
