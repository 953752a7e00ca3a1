#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "html/pieces.h"

namespace partner::html {

// Converts HTML to well-formed XML in ASCII, because one error makes a browser reject a whole XHTML page. It
// drops comments, and the tags and attributes whose names are not valid in XML. `on_start_tag` receives each
// start tag that is written, and the offset of its "<" in the result.
std::string to_xhtml(std::string_view markup,
                     const std::function<void(const Piece&, size_t)>& on_start_tag = {});

} // namespace partner::html
