#pragma once

#include <string>
#include <string_view>

namespace partner::html {

// Writes HTML again as well-formed XML in ASCII: one fault would make a browser refuse a whole XHTML page.
// Comments go, and so do the tags and attributes whose names XML cannot take.
std::string to_xhtml(std::string_view markup);

} // namespace partner::html
