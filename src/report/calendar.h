#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

// Dates are UTC, from 1970 to 9999.
namespace partner::report {

using Day = std::chrono::sys_days;

constexpr Day day_of(Time time) {
    return std::chrono::floor<std::chrono::days>(time);
}

// 2026-03-01
std::optional<Day> parse_day(std::string_view text);
std::string format_day(Day day);
// 2026-03
std::string format_month(Day day);
// March
std::string_view month_name(Day day);
// 1 March 2026
std::string describe_day(Day day);

struct Period {
    Day first;
    Day last;
};

// A day, or a whole month such as 2026-03.
std::optional<Period> parse_period(std::string_view text);

// RFC 3339: 2026-03-01T09:30:00.123Z, or with an offset.
std::optional<Time> parse_timestamp(std::string_view text);

} // namespace partner::report
