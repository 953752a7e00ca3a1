#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "report/calendar.h"

// What a report asks, and what it answers.
namespace partner::report {

enum class Dimension : uint8_t {
    partner,
    content,
    path,
    target,
    day,
    month,
    specialty,
    seniority,
    country,
    doctor,
    group
};

using Dimensions = std::vector<Dimension>;

constexpr std::array<std::string_view, 11> dimension_names{"partner", "content", "path",      "target",
                                                           "day",     "month",   "specialty", "seniority",
                                                           "country", "doctor",  "group"};

constexpr std::string_view name_of(Dimension dimension) {
    return dimension_names.at(static_cast<size_t>(dimension));
}
constexpr bool is_profile(Dimension dimension) {
    return dimension >= Dimension::specialty;
}
constexpr bool is_time(Dimension dimension) {
    return dimension == Dimension::day || dimension == Dimension::month;
}

// "Specialty"
std::string title_of(Dimension dimension);
// From "month,specialty". An error lists the valid names.
Result<Dimensions> parse_dimensions(std::string_view list);

constexpr std::string_view unknown_label = "Unknown";
constexpr std::string_view small_groups_label = "(small groups)";

struct Query {
    std::string partner{}; // empty: all
    std::string content{};
    std::optional<Day> from{};
    std::optional<Day> to{};
    bool doctors_only = false;
    size_t min_members = 5;
    // Each is folded so that those before it give nothing away: subtotals go first.
    std::vector<Dimensions> breakdowns{};
};

struct Figures {
    uint64_t impressions = 0;
    uint64_t clicks = 0;
    uint64_t members = 0;

    bool operator==(const Figures&) const = default;
};

struct Row {
    std::vector<std::string> labels; // one for each dimension
    Figures figures;
    bool folded = false;
};

// In order of time where that is a dimension, then with the most members first; the folded row comes last.
struct Breakdown {
    Dimensions by;
    std::vector<Row> rows;
};

struct Report {
    Figures totals;
    std::vector<Breakdown> breakdowns; // as in the query
    std::vector<std::string> warnings;
};

} // namespace partner::report
