#pragma once

#include <cmath>
#include <cstdint>
#include <string>

#include <fmt/format.h>

// Formats numbers for people, independently of the locale.
namespace partner::report {

// For example, "1,234,567".
inline std::string with_commas(uint64_t number) {
    return fmt::format("{}", fmt::group_digits(number));
}

// For example, "12.5". A half is rounded up, and the number must not be negative.
inline std::string one_decimal(double number) {
    const long long tenths = std::llround(number * 10);
    return fmt::format("{}.{}", tenths / 10, tenths % 10);
}

// For example, "1 event" or "1,200 events".
inline std::string count_of(uint64_t number, std::string_view noun) {
    return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : "s");
}

} // namespace partner::report
