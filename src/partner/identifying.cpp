#include "partner/identifying.h"

#include <algorithm>

#include "base/text.h"

namespace partner {
namespace {

bool has_email(std::string_view text) {
    while (!text.empty()) {
        // A word's first "@" has the longest domain, so no other needs a look.
        const std::string_view word = take_until(text, ' ');
        const size_t at = word.find('@', 1);
        if (at != std::string_view::npos && word.find('.', at + 2) < word.size() - 1) {
            return true;
        }
    }
    return false;
}

// Ranges such as 2019-2020 stay, and so do bare nine-digit codes, which SNOMED gives to specialties.
bool is_phone_number(std::string_view run) {
    const auto digits = static_cast<size_t>(std::count_if(run.begin(), run.end(), is_digit));
    const bool dialled = run.front() == '+' || run.front() == '(';
    const bool grouped = run.find_last_of("0123456789") >= digits;
    return digits >= (dialled ? 7 : grouped || run.front() == '0' ? 9 : 10);
}

bool has_phone_number(std::string_view text) {
    for (size_t at = 0; at < text.size(); ++at) {
        if (is_digit(text[at]) || text[at] == '+' || text[at] == '(') {
            const std::string_view run =
                text.substr(at, text.find_first_not_of("0123456789 ().-/", at + 1) - at);
            if (is_phone_number(run)) {
                return true;
            }
            at += run.size() - 1;
        }
    }
    return false;
}

// In a shape, "A" is a letter, "9" a digit, and a space an optional space or hyphen.
bool starts_with_shape(std::string_view text, std::string_view shape) {
    for (const char wanted : shape) {
        if (wanted == ' ') {
            text.remove_prefix(text.starts_with(' ') || text.starts_with('-') ? 1 : 0);
        } else if (text.empty() || !(wanted == 'A' ? is_alpha(text.front()) : is_digit(text.front()))) {
            return false;
        } else {
            text.remove_prefix(1);
        }
    }
    return text.empty() || !is_alnum(text.front());
}

bool has_postcode(std::string_view text) {
    for (size_t at = 0; at < text.size(); ++at) {
        if (at > 0 && is_alnum(text[at - 1])) {
            continue;
        }
        for (const auto* shape : {"A9 9AA", "A99 9AA", "A9A 9AA", "AA9 9AA", "AA99 9AA", "AA9A 9AA"}) {
            if (starts_with_shape(text.substr(at), shape)) {
                return true;
            }
        }
    }
    return false;
}

} // namespace

bool looks_identifying(std::string_view text) {
    const bool has_digit = std::any_of(text.begin(), text.end(), [](char c) { return is_digit(c); });
    return has_email(text) || (has_digit && (has_phone_number(text) || has_postcode(text)));
}

} // namespace partner
