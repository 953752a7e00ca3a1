#pragma once

#include <string_view>
#include <vector>

namespace cost {

// A parser, and inputs that would make a careless one quadratic. In a shape, each «text» is repeated to fill
// the input, and "#" within it becomes the number of the repeat.
struct Case {
    std::string_view name;
    void (*parse)(std::string_view input);
    std::vector<std::string_view> shapes;
    size_t size = 10'000; // The size of the larger input, in bytes.
};

// These run once, at `size`, and must stay within a fixed number of instructions.
std::vector<Case> key_set_limit_cases();
std::vector<Case> snippet_limit_cases();

std::vector<Case> request_cases();
std::vector<Case> partner_cases();
std::vector<Case> markup_cases();

} // namespace cost
