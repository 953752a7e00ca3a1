#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace partner::html {

constexpr size_t max_snippet_size = size_t{512} * 1024;

// A header or footer as the partner gave it.
struct SnippetSource {
    std::string_view bytes;
    std::string_view content_type{};
    std::string_view url{}; // empty for a file
};

struct CleanSnippet {
    std::string markup;
    bool guessed_encoding = false; // it declared none and is not UTF-8, so it was read as windows-1252
};

// UTF-8 markup that is safe to put in a page: it ends between tokens, its URLs are absolute, and it has none
// of the tags that speak for a whole document. An error names the line and the fix.
Result<CleanSnippet> clean_snippet(const SnippetSource& source);

} // namespace partner::html
