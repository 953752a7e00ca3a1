#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "report/query.h"

namespace partner::report {

// A row that still knows its members.
struct Cell {
    std::vector<std::string> labels{};
    uint64_t impressions = 0;
    uint64_t clicks = 0;
    std::vector<uint32_t> members{}; // each once
};

// The rows that may be shown, in their order. Only a breakdown by a profile value is folded; the rules are
// described in fold.cpp. `beside` is what else the reader gets, of the same events.
Breakdown fold_small_groups(const Dimensions& by, std::vector<Cell> cells, size_t min_members,
                            std::span<const Breakdown> beside = {});

} // namespace partner::report
