#include "gate/path.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"

namespace partner::gate {
namespace {

bool is_dots(std::string_view segment) {
    return segment == "." || segment == "..";
}

} // namespace

PathRisk assess_path(std::string_view raw_path) {
    const bool plain = !contains(raw_path, "/.") && !contains(raw_path, "//") &&
                       std::none_of(raw_path.begin(), raw_path.end(),
                                    [](char c) { return c == '%' || c == '\\' || c == '#'; });
    if (plain) {
        return PathRisk::none;
    }
    const std::string path = percent_decode(raw_path);
    const bool escaped_separator = find_nocase(raw_path, "%2f") != std::string_view::npos ||
                                   find_nocase(raw_path, "%2e") != std::string_view::npos;
    PathRisk risk =
        escaped_separator || contains(path, "//") || contains(path, "\\") || contains(raw_path, "#")
            ? PathRisk::ambiguous
            : PathRisk::none;
    for (const std::string_view segment : split(path, '/')) {
        if (is_dots(segment)) {
            risk = PathRisk::climbs;
            continue;
        }
        for (std::string_view piece : split(segment, '\\')) {
            if (is_dots(take_until(piece, ';'))) {
                return PathRisk::hostile;
            }
        }
    }
    return risk;
}

} // namespace partner::gate
