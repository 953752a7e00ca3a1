#pragma once

#include <string_view>

namespace partner::html {

// What the HTML standard's parser does with an element, as far as it matters here.
enum Trait : unsigned {
    is_void = 1U << 0,
    holds_raw_text = 1U << 1, // No tags are recognised until its own end tag.
    belongs_in_head = 1U << 2,
    is_formatting = 1U << 3, // If it is left open, browsers reopen it around later text.
    is_foreign = 1U << 4,    // It is the root of SVG or MathML content.
    is_table_frame = 1U << 5,
    is_table_cell = 1U << 6,
    hides_content = 1U << 7, // Content that is inserted into it is dropped or hidden.
    closes_paragraph = 1U << 8,
};

// The name must be in lower case.
unsigned traits_of(std::string_view name);

} // namespace partner::html
