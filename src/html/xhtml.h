#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "html/pieces.h"

namespace partner::html {

// Writes HTML again as well-formed XML in ASCII: one fault would make a browser refuse a whole XHTML page.
// Comments go, and so do the tags and attributes whose names XML cannot take.
// `on_start_tag` is given each start tag that is written, and the offset of its "<" in the result.
std::string to_xhtml(std::string_view markup,
                     const std::function<void(const Piece&, size_t)>& on_start_tag = {});

} // namespace partner::html
