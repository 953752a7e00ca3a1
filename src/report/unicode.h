#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Figures and labels as people read them.
namespace partner::report {

// 1,234,567
std::string with_commas(uint64_t number);
// 12.5, of a number that is not negative
std::string one_decimal(double number);
// "1 event", "1,200 events"
std::string count_of(uint64_t number, std::string_view noun);

// Without white space around it, the no-break and other Unicode spaces included.
std::string_view trim_label(std::string_view text);
// The same for texts that differ only in letter case, in any script.
std::string fold_case(std::string_view text);

// With U+FFFD for each character that could move a terminal's cursor or reorder a line.
std::string printable(std::string_view text);
// In a terminal's columns.
size_t display_width(std::string_view text);

} // namespace partner::report
