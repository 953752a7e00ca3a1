#include "report/query.h"

#include <algorithm>

#include "base/text.h"

namespace partner::report {

const std::vector<std::string>& dimension_names() {
    static const auto all = [] {
        std::vector<std::string> names{"partner", "content", "path", "target", "day", "month"};
        for (const ScopeRow& scope : scope_table) {
            names.emplace_back(scope.dimension);
        }
        return names;
    }();
    return all;
}

std::string_view name_of(Dimension dimension) {
    return dimension_names().at(static_cast<size_t>(dimension));
}

std::string title_of(Dimension dimension) {
    std::string title(name_of(dimension));
    title.front() = static_cast<char>(title.front() - 'a' + 'A');
    return title;
}

Result<Dimensions> parse_dimensions(std::string_view list) {
    const std::vector<std::string>& names = dimension_names();
    Dimensions dimensions;
    for (const std::string_view given : split(list, ',')) {
        // A scope may also be named as it is in the configuration.
        const std::string word = lowercase(trim(given));
        const auto scope = find_scope(word);
        const auto name = std::ranges::find(names, scope ? scope_table[*scope].dimension : word);
        if (name == names.end()) {
            return Error{
                fmt::format("unknown dimension {}; choose from {}", quote(given), join(names, ", "))};
        }
        const auto dimension = static_cast<Dimension>(name - names.begin());
        if (std::ranges::find(dimensions, dimension) != dimensions.end()) {
            return Error{fmt::format("{} is there twice; name each dimension once", quote(*name))};
        }
        dimensions.push_back(dimension);
    }
    return dimensions;
}

} // namespace partner::report
