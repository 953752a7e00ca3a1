#include "partner/dials.h"

#include <algorithm>

#include "base/json.h"
#include "base/text.h"

namespace partner {
namespace {

std::optional<bool> is_on(const Json& value) {
    const std::string word = lowercase(trim(value.string().value_or("")));
    return word == "on" || word == "off" ? std::optional(word == "on") : value.boolean();
}

} // namespace

Result<DialPositions> read_dials(std::string_view text, std::span<const std::string> names) {
    const auto document = Json::parse(text);
    if (!document) {
        return Error{fmt::format("the dials are {}", document.error().message)};
    }
    if (!document->is_object()) {
        return Error{R"(the dials are not a JSON object, such as {"personalisation":"off"})"};
    }
    DialPositions positions{std::vector<bool>(names.size()), {}};
    for (const auto& [name, value] : document->members()) {
        const auto known = std::ranges::find(names, name);
        if (known == names.end()) {
            positions.unknown.emplace_back(name);
        } else if (const auto on = is_on(value)) {
            positions.off[static_cast<size_t>(known - names.begin())] = !*on;
        } else {
            return Error{fmt::format(R"(the dial {} must be "on" or "off")", quote(name))};
        }
    }
    return positions;
}

} // namespace partner
