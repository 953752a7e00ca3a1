#include "access/regex_literals.h"

#include <algorithm>

#include "base/text.h"

namespace partner {
namespace {

constexpr size_t max_alternatives = 256;

struct Starts {
    std::vector<std::string> texts{""};
    bool complete = true; // the texts are the whole matches, and not only their starts
};

// The position of the first `wanted` that is outside groups and classes.
size_t find_at_top(std::string_view pattern, char wanted) {
    int depth = 0;
    for (size_t i = 0; i < pattern.size(); ++i) {
        if (pattern[i] == wanted && depth == 0) {
            return i;
        }
        if (pattern[i] == '\\') {
            ++i;
        } else if (pattern[i] == '[') {
            i = std::min(pattern.find(']', i + 2), pattern.size());
        } else {
            depth += static_cast<int>(pattern[i] == '(') - static_cast<int>(pattern[i] == ')');
        }
    }
    return pattern.size();
}

Starts starts_of(std::string_view pattern);

// Removes one character, group or simple class from the pattern, and returns what that matches.
Starts take_atom(std::string_view& pattern) {
    const std::string_view atom = pattern;
    if (atom.starts_with('(')) {
        std::string_view group = atom.substr(1, find_at_top(atom.substr(1), ')'));
        pattern.remove_prefix(std::min(group.size() + 2, pattern.size()));
        if (group.starts_with("?:")) {
            group.remove_prefix(2);
        } else if (group.starts_with("?P<") ||
                   (group.starts_with("?<") && group.size() > 2 && is_alpha(group[2]))) {
            take_until(group, '>');
        }
        return starts_of(group);
    }
    for (const std::string_view digit : {"[0-9]", "\\d"}) {
        if (atom.starts_with(digit)) {
            pattern.remove_prefix(digit.size());
            return {{"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"}};
        }
    }
    const bool escaped = atom.size() > 1 && atom[0] == '\\' && !is_alnum(atom[1]);
    if (!escaped && contains("\\.[+*?{$^", atom.substr(0, 1))) {
        return {{""}, false};
    }
    const size_t size = escaped ? 2 : 1;
    pattern.remove_prefix(size);
    return {{std::string(1, atom[size - 1])}};
}

Starts starts_of(std::string_view pattern) {
    if (const size_t bar = find_at_top(pattern, '|'); bar < pattern.size()) {
        Starts all = starts_of(pattern.substr(0, bar));
        const Starts rest = starts_of(pattern.substr(bar + 1));
        all.texts.insert(all.texts.end(), rest.texts.begin(), rest.texts.end());
        return {all.texts, all.complete && rest.complete};
    }
    Starts all;
    while (!pattern.empty() && all.complete) {
        Starts atom = take_atom(pattern);
        if (pattern.starts_with('?') && atom.complete) {
            atom.texts.emplace_back();
            pattern.remove_prefix(1);
        }
        if (pattern.find_first_of("?*{") == 0 || all.texts.size() * atom.texts.size() > max_alternatives) {
            return {all.texts, false};
        }
        Starts longer{{}, atom.complete};
        for (const std::string& start : all.texts) {
            for (const std::string& next : atom.texts) {
                longer.texts.push_back(start + next);
            }
        }
        all = std::move(longer);
    }
    return all;
}

template <class Fits>
bool any_pair(const std::vector<std::string>& first, const std::vector<std::string>& second, Fits fits) {
    return std::any_of(first.begin(), first.end(), [&](std::string_view a) {
        return std::any_of(second.begin(), second.end(),
                           [&](std::string_view b) { return fits(a, b) || fits(b, a); });
    });
}

} // namespace

PathLiterals literals_of_regex(std::string_view pattern) {
    PathLiterals literals;
    if (find_at_top(pattern, '|') < pattern.size()) {
        return literals;
    }
    if (pattern.starts_with('^')) {
        literals.prefixes = starts_of(pattern.substr(1)).texts;
    }
    // The common case is a list of file extensions.
    if (const size_t dot = pattern.rfind("\\."); pattern.ends_with('$') && dot != std::string_view::npos) {
        const std::string_view tail = pattern.substr(dot, pattern.size() - dot - 1);
        if (const Starts ends = starts_of(tail); ends.complete && find_at_top(tail, ')') == tail.size()) {
            literals.suffixes = ends.texts;
        }
    }
    return literals;
}

bool can_overlap(const PathLiterals& a, const PathLiterals& b) {
    const auto ends_with_nocase = [](std::string_view text, std::string_view end) {
        return text.size() >= end.size() && equal_nocase(text.substr(text.size() - end.size()), end);
    };
    return any_pair(a.prefixes, b.prefixes, starts_with_nocase) &&
           any_pair(a.suffixes, b.suffixes, ends_with_nocase);
}

} // namespace partner
