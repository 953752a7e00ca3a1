#pragma once

#include <random>
#include <string>
#include <string_view>

#include "html/page_rewriter.h"
#include "unit.h"

namespace unit {

using namespace partner::html;

struct Collected final : Output {
    void refer(std::string_view bytes) override { text += bytes; }
    void copy(std::string_view bytes) override {
        text += bytes;
        copied += bytes.size();
    }

    std::string text;
    size_t copied = 0;
};

inline std::string replace_all(std::string text, std::string_view from, std::string_view to) {
    for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
        text.replace(at, from.size(), to);
    }
    return text;
}

// The page cut into pieces of the sizes that `next_size` gives.
template <class Sizes>
std::string rewrite_cut(std::string_view page, const Additions& additions, const PageFacts& facts,
                        bool length_known, Sizes next_size) {
    Collected out;
    PageRewriter rewriter(facts, additions, out);
    while (!page.empty()) {
        const std::string piece(page.substr(0, next_size()));
        page.remove_prefix(piece.size());
        rewriter.write(piece, length_known ? page.size() : 0);
    }
    rewriter.finish();
    return out.text;
}

// Also checks that a byte at a time gives the same.
inline std::string rewrite(std::string_view page, const Additions& additions, const PageFacts& facts = {}) {
    std::string whole = rewrite_cut(page, additions, facts, false, [&] { return page.size(); });
    EXPECT_TEXT(rewrite_cut(page, additions, facts, false, [] { return size_t{1}; }), whole);
    return whole;
}

// With "[H]" and "[F]" for the header and the footer.
inline std::string wrap(std::string_view page, const PageFacts& facts = {}) {
    const Snippet header("H", Role::header, false);
    const Snippet footer("F", Role::footer, false);
    const std::string text = rewrite(page, {&header, &footer}, facts);
    return replace_all(replace_all(text, "<!--partner-header-->H<!--/partner-header-->", "[H]"),
                       "<!--partner-footer-->F<!--/partner-footer-->", "[F]");
}

} // namespace unit
