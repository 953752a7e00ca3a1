#include "report/query.h"

#include <algorithm>

#include "base/text.h"

namespace partner::report {
namespace {

// The settings and the log spell two of them otherwise.
std::string usual_name(std::string_view given) {
    const std::string name = lowercase(trim(given));
    return name == "groups" ? "group" : name == "speciality" ? "specialty" : name;
}

} // namespace

std::string title_of(Dimension dimension) {
    std::string title(name_of(dimension));
    title.front() = static_cast<char>(title.front() - 'a' + 'A');
    return title;
}

Result<Dimensions> parse_dimensions(std::string_view list) {
    Dimensions dimensions;
    for (const std::string_view given : split(list, ',')) {
        const auto* name = std::find(dimension_names.begin(), dimension_names.end(), usual_name(given));
        if (name == dimension_names.end()) {
            return Error{fmt::format("unknown dimension {}; choose from {}", quote(given),
                                     join({dimension_names.begin(), dimension_names.end()}, ", "))};
        }
        const auto dimension = static_cast<Dimension>(name - dimension_names.begin());
        if (std::find(dimensions.begin(), dimensions.end(), dimension) != dimensions.end()) {
            return Error{fmt::format("{} is there twice; name each dimension once", quote(*name))};
        }
        dimensions.push_back(dimension);
    }
    return dimensions;
}

} // namespace partner::report
