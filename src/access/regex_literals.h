#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace partner {

// What can be told of a location's paths without running its regex. Every path starts with one of the
// prefixes, and ends with one of the suffixes. An empty one means that nothing is known.
struct PathLiterals {
    std::vector<std::string> prefixes{""};
    std::vector<std::string> suffixes{""};
};

PathLiterals literals_of_regex(std::string_view pattern);

// Whether some path could fit both, in any letter case.
bool can_overlap(const PathLiterals& a, const PathLiterals& b);

} // namespace partner
