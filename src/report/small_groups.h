#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "report/query.h"

namespace partner::report {

// A row that still has the list of its members.
struct Cell {
    std::vector<std::string> labels{};
    uint64_t impressions = 0;
    uint64_t clicks = 0;
    std::vector<uint32_t> members{}; // without duplicates

    Figures figures() const { return {impressions, clicks, members.size()}; }
};

// Returns the rows that may be shown, sorted. Small groups are merged only in a breakdown by a scope, by the
// rules in small_groups.cpp. `other_breakdowns` are those of the same events that the reader also gets.
Breakdown merge_small_groups(const Dimensions& by, std::vector<Cell> cells, size_t min_members,
                             std::span<const Breakdown> other_breakdowns = {});

} // namespace partner::report
