// Runs each parser on a small input and on one ten times as long, under callgrind, which writes the
// instruction count of each call of counted(). The output names the inputs in the same order.
// With the argument "snippets" or "key-sets", it runs the largest of those instead, once each.

#include <algorithm>
#include <iostream>
#include <string>

#include "base/text.h"
#include "cases.h"

extern "C" [[gnu::noinline]] void counted(const cost::Case& check, std::string_view input) {
    check.parse(input);
}

namespace {

constexpr std::string_view opening = "«";
constexpr std::string_view closing = "»";

std::string repeat(std::string_view unit, size_t size) {
    std::string text;
    for (size_t number = 10'000; text.size() < size; ++number) {
        for (const char c : unit) {
            if (c == '#') {
                text += std::to_string(number);
            } else {
                text += c;
            }
        }
    }
    return text;
}

std::string expand(std::string_view shape, size_t size) {
    size_t repeats = 0;
    for (size_t at = 0; (at = shape.find(opening, at)) != std::string_view::npos; ++at) {
        ++repeats;
    }
    std::string text;
    for (size_t i = 0; i < repeats; ++i) {
        text += shape.substr(0, shape.find(opening));
        shape.remove_prefix(shape.find(opening) + opening.size());
        text += repeat(shape.substr(0, shape.find(closing)), size / repeats);
        shape.remove_prefix(shape.find(closing) + closing.size());
    }
    return text.append(shape);
}

std::string printable(std::string_view shape) {
    std::string text(shape);
    std::replace_if(text.begin(), text.end(), partner::is_control, ' ');
    return text;
}

void run_at_limit(const std::vector<cost::Case>& cases) {
    for (const cost::Case& check : cases) {
        for (const std::string_view shape : check.shapes) {
            // Leaves space for the parts of the shape that are not repeated.
            const std::string input = expand(shape, check.size - 2 * shape.size());
            counted(check, input);
            std::cout << check.name << '\t' << input.size() << '\t' << printable(shape) << '\n';
        }
    }
}

} // namespace

int main(int argc, char** argv) {
    if (argc > 1) {
        const bool snippets = std::string_view(argv[1]) == "snippets";
        run_at_limit(snippets ? cost::snippet_limit_cases() : cost::key_set_limit_cases());
        return 0;
    }
    for (const auto& cases : {cost::request_cases(), cost::partner_cases(), cost::markup_cases()}) {
        for (const cost::Case& check : cases) {
            for (const std::string_view shape : check.shapes) {
                const std::string small = expand(shape, check.size / 10);
                const std::string large = expand(shape, check.size);
                check.parse(small); // This run keeps one-time initialisation out of the counts.
                counted(check, small);
                counted(check, large);
                std::cout << check.name << '\t' << large.size() << '\t' << printable(shape) << '\n';
            }
        }
    }
}
