#include "report/event_parser.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "report/calendar.h"

namespace partner::report {
namespace {

struct TextField {
    std::string_view name;
    std::string_view Event::*value;
};

// In the order of writing.
constexpr std::array<TextField, 8> text_fields{{{"partner", &Event::partner},
                                                {"content", &Event::content},
                                                {"path", &Event::path},
                                                {"member", &Event::member},
                                                {"target", &Event::target},
                                                {"specialty", &Event::specialty},
                                                {"seniority", &Event::seniority},
                                                {"country", &Event::country}}};

constexpr size_t max_id_size = 64;

BadLine damaged(std::string message) {
    return {BadLine::Kind::damaged, std::move(message)};
}

BadLine wrong_field(std::string_view name, std::string_view wanted) {
    return damaged(fmt::format("{} must be {}", quote(name), wanted));
}

// Checks what every event needs, and sets its time and type.
Result<const Event*, BadLine> complete(Event& event, std::string_view time, std::string_view type) {
    if (event.id.empty() || event.id.size() > max_id_size) {
        return wrong_field("id", "a string of 1 to 64 bytes");
    }
    const auto parsed_time = parse_timestamp(time);
    if (!parsed_time) {
        return wrong_field("time", "a time with its zone, such as 2026-03-01T09:30:00.123Z");
    }
    const auto* name = std::find(event_type_names.begin(), event_type_names.end(), type);
    if (name == event_type_names.end()) {
        return wrong_field("type", fmt::format("login, impression or click, not {}", quote(type, 20)));
    }
    if (event.partner.empty() || event.member.empty()) {
        return damaged(fmt::format("{} is missing", event.partner.empty() ? R"("partner")" : R"("member")"));
    }
    event.time = *parsed_time;
    event.type = static_cast<EventType>(name - event_type_names.begin());
    return &event;
}

// A short cut for lines laid out exactly as EventEncoder writes them, with no escapes: nearly all of them.
// Building a JSON document for each would take several times as long as the rest of an ingest.
class OwnLayout {
public:
    explicit OwnLayout(std::string_view line) : rest_(line) {}

    // False says only that the line needs the general parser.
    bool read(Event& event, std::string_view& time, std::string_view& type) {
        if (!is_unescaped_text(rest_) || !take(R"({"v":1)")) {
            return false;
        }
        event.id = take_field("id");
        time = take_field("time");
        type = take_field("type");
        for (const TextField& field : text_fields) {
            event.*field.value = take_field(field.name);
        }
        event.doctor = take(R"(,"doctor":true)")    ? std::optional(true)
                       : take(R"(,"doctor":false)") ? std::optional(false)
                                                    : std::nullopt;
        event.groups.clear();
        if (take(R"(,"groups":[")")) {
            do {
                event.groups.push_back(take_until(rest_, '"'));
            } while (take(R"(,")"));
            return rest_ == "]}";
        }
        return rest_ == "}";
    }

private:
    static bool is_unescaped_text(std::string_view text) {
        const auto is_odd = [](char c) { return static_cast<signed char>(c) < ' ' || c == '\\'; };
        const auto is_forbidden = [](char c) { return is_control(c) || c == '\\'; };
        return std::none_of(text.begin(), text.end(), is_odd) ||
               (std::none_of(text.begin(), text.end(), is_forbidden) && is_utf8(text));
    }

    bool take(std::string_view expected) {
        const bool found = rest_.starts_with(expected);
        rest_.remove_prefix(found ? expected.size() : 0);
        return found;
    }

    std::string_view take_field(std::string_view name) {
        const std::string_view start = rest_;
        if (take(R"(,")") && take(name) && take(R"(":")")) {
            return take_until(rest_, '"');
        }
        rest_ = start;
        return {};
    }

    std::string_view rest_;
};

std::optional<BadLine> check_version(const Json& document) {
    const auto version = document["v"].text();
    if (!version) {
        return damaged(R"(not an event: it has no version, "v")");
    }
    if (*version != std::to_string(event_version)) {
        const std::string name = parse_integer(*version) ? *version : quote(*version, 20);
        return BadLine{
            BadLine::Kind::unknown_version,
            fmt::format("unknown event version {}; this partnerctl reads version {}: upgrade it and ingest "
                        "the log again",
                        name, event_version)};
    }
    return std::nullopt;
}

bool read_groups(const Json& list, std::vector<std::string_view>& groups) {
    groups.clear();
    for (const Json& item : list.items()) {
        const auto group = item.string();
        if (!group) {
            return false;
        }
        groups.push_back(*group);
    }
    return !list || list.is_array();
}

} // namespace

Result<const Event*, BadLine> EventParser::parse(std::string_view line) {
    std::string_view time;
    std::string_view type;
    return OwnLayout(line).read(event_, time, type) ? complete(event_, time, type) : parse_any(line);
}

Result<const Event*, BadLine> EventParser::parse_any(std::string_view line) {
    auto parsed = Json::parse(line);
    if (!parsed || !parsed->is_object()) {
        return damaged(is_utf8(line) ? "not a whole JSON object" : "not UTF-8 text");
    }
    document_ = std::move(*parsed);
    if (auto refusal = check_version(document_)) {
        return std::move(*refusal);
    }
    for (const TextField& field : text_fields) {
        const Json value = document_[field.name];
        if (value && !value.string()) {
            return wrong_field(field.name, "a string");
        }
        event_.*field.value = value.string().value_or("");
    }
    event_.doctor = document_["doctor"].boolean();
    if (document_["doctor"] && !event_.doctor) {
        return wrong_field("doctor", "true or false");
    }
    if (!read_groups(document_["groups"], event_.groups)) {
        return wrong_field("groups", "a list of strings");
    }
    event_.id = document_["id"].string().value_or("");
    return complete(event_, document_["time"].string().value_or(""), document_["type"].string().value_or(""));
}

} // namespace partner::report
