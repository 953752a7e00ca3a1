#pragma once

#include <string_view>

// Paths that nginx and an origin could read differently.
namespace partner::gate {

enum class PathRisk {
    none,
    ambiguous, // "//" or an escaped separator: an origin may not read it as nginx did
    climbs,    // a dot segment, which nginx has resolved and an origin may not
    hostile,   // a dot segment that nginx does not see and some origins do: "..;" and "..\"
};

PathRisk assess_path(std::string_view raw_path);

} // namespace partner::gate
