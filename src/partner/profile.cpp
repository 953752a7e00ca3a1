#include "partner/profile.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "partner/identifying.h"
#include "partner/loose_json.h"

namespace partner {
namespace {

constexpr size_t max_value_size = 200;
constexpr size_t max_groups = 50;

using Names = std::initializer_list<std::string_view>;

const Names user_id_names{"userid", "sub", "id"};
const std::array<Names, scope_names.size()> names_by_scope{
    {{"specialty", "speciality"}, {"seniority"}, {"country"}, {"doctor"}, {"groups", "extra"}}};

// Controls, line separators, and the marks that reorder or hide text.
bool is_invisible(char32_t c) {
    return c <= ' ' || (c >= 0x7f && c <= 0xa0) || c == 0x200b || (c >= 0x2028 && c <= 0x202e) ||
           (c >= 0x2066 && c <= 0x2069) || c == 0xfeff;
}

std::string one_line(std::string_view text) {
    const auto is_printable_ascii = [](char c) { return c >= ' ' && c <= '~'; };
    if (std::all_of(text.begin(), text.end(), is_printable_ascii) && !contains(text, "  ")) {
        return std::string(trim(text));
    }
    std::string line;
    bool gap = false;
    while (!text.empty()) {
        const char32_t c = take_utf8(text).value_or(replacement_character);
        if (is_invisible(c)) {
            gap = !line.empty();
            continue;
        }
        if (std::exchange(gap, false)) {
            line += ' ';
        }
        append_utf8(line, c);
    }
    return line;
}

class Reader {
public:
    Reader(const Json& document, const ProfileRules& rules, Source source)
        : document_(document), rules_(rules), source_(source), holder_(holder()),
          members_(holder_.members()) {}

    Result<Profile> read() {
        profile_.user_id = find("user_id", user_id_names).text().value_or("");
        if (trim(profile_.user_id).empty()) {
            const auto path = rules_.paths.find("user_id");
            return Error{
                path != rules_.paths.end()
                    ? fmt::format("there is no user ID at \"{}\"", path->second)
                    : R"(there is no user ID: it must be a string or number under "userid", "sub" or "id")"};
        }
        profile_.specialty = read_text(Scope::specialty);
        profile_.seniority = read_text(Scope::seniority);
        profile_.country = read_text(Scope::country);
        profile_.doctor = read_doctor();
        profile_.groups = read_groups();
        return std::move(profile_);
    }

private:
    // With a path to the user ID, the other values most likely lie beside it.
    Json holder() const {
        const auto path = rules_.paths.find("user_id");
        if (source_ == Source::link) {
            return document_;
        }
        if (path == rules_.paths.end() || !contains(path->second, ".")) {
            return unwrap_profile(document_);
        }
        const Json beside = follow_path(document_, path->second.substr(0, path->second.rfind('.')));
        return document_.is_object() ? document_.merged_with(beside) : beside;
    }

    Json find(std::string_view field, Names names) const {
        const auto path = rules_.paths.find(field);
        if (path == rules_.paths.end()) {
            return find_loosely(members_, names);
        }
        Json value = follow_path(document_, path->second);
        return value || source_ == Source::reply ? value : find_loosely(members_, names);
    }

    Json find(Scope scope) const {
        const auto index = static_cast<size_t>(scope);
        return rules_.agreed(scope) ? find(scope_names[index], names_by_scope[index]) : Json();
    }

    void drop(Scope scope, Drop why) { profile_.dropped.push_back({scope, why}); }

    // A value that is too long goes whole: half of it would be a different value.
    bool may_keep(Scope scope, std::string_view value) {
        if (value.size() > max_value_size) {
            drop(scope, Drop::too_long);
        } else if (looks_identifying(value)) {
            drop(scope, Drop::identifying);
        } else {
            return true;
        }
        return false;
    }

    std::string text_of(Scope scope, const Json& value) {
        const auto text = value.text();
        if (value && !text) {
            drop(scope, Drop::unreadable);
        }
        return text ? one_line(*text) : "";
    }

    std::string read_text(Scope scope) {
        Json value = find(scope);
        if (value.is_array()) {
            const std::vector<Json> items = value.items();
            value = items.empty() ? Json() : items.front();
        }
        std::string text = text_of(scope, value);
        return may_keep(scope, text) ? std::move(text) : "";
    }

    std::optional<bool> read_doctor() {
        const Json value = find(Scope::doctor);
        if (!value || value.boolean()) {
            return value.boolean();
        }
        const auto doctor = parse_doctor(value.text().value_or(""));
        if (!doctor) {
            drop(Scope::doctor, Drop::unreadable);
        }
        return doctor;
    }

    // A listed tag is kept in the operator's spelling, whatever it looks like.
    bool may_keep_tag(std::string& tag) {
        if (rules_.keep_groups.empty()) {
            return may_keep(Scope::groups, tag);
        }
        for (const std::string& agreed : rules_.keep_groups) {
            if (equal_nocase(agreed, tag)) {
                tag = agreed;
                return true;
            }
        }
        drop(Scope::groups, Drop::tag_not_agreed);
        return false;
    }

    std::string read_groups() {
        const Json value = find(Scope::groups);
        std::vector<std::string> tags;
        const auto add = [&](std::string tag) {
            if (tag.empty() || !may_keep_tag(tag) || std::find(tags.begin(), tags.end(), tag) != tags.end()) {
                return;
            }
            if (tags.size() == max_groups) {
                drop(Scope::groups, Drop::too_many);
            } else {
                tags.push_back(std::move(tag));
            }
        };
        for (const Json& item : value.items()) {
            // A comma within one tag would make two of it further on.
            std::string tag = text_of(Scope::groups, item);
            std::replace(tag.begin(), tag.end(), ',', ' ');
            add(one_line(tag));
        }
        const std::string list = value.is_array() ? "" : text_of(Scope::groups, value);
        for (std::string_view rest = list; !rest.empty();) {
            add(std::string(trim(take_until(rest, ','))));
        }
        return join(tags, ",");
    }

    const Json& document_;
    const ProfileRules& rules_;
    Source source_;
    Json holder_; // may be a new object, which owns the names in members_
    Members members_;
    Profile profile_;
};

} // namespace

std::optional<Scope> find_scope(std::string_view name) {
    const auto* found = std::find(scope_names.begin(), scope_names.end(), name);
    return found != scope_names.end() ? std::optional(static_cast<Scope>(found - scope_names.begin()))
                                      : std::nullopt;
}

bool ProfileRules::agreed(Scope scope) const {
    return std::find(scopes.begin(), scopes.end(), scope) != scopes.end();
}

std::optional<bool> parse_doctor(std::string_view text) {
    const std::string word = lowercase(trim(text));
    const bool yes = word == "1" || word == "true" || word == "yes";
    return yes || word == "0" || word == "false" || word == "no" ? std::optional(yes) : std::nullopt;
}

Result<Profile> read_profile(const Json& document, const ProfileRules& rules, Source source) {
    return Reader(document, rules, source).read();
}

Json unwrap_profile(const Json& document) {
    return unwrap(document, user_id_names);
}

std::string_view meaning_of(std::string_view field_name) {
    const auto among = [field_name](Names names) {
        return std::any_of(names.begin(), names.end(),
                           [&](auto name) { return same_name(name, field_name); });
    };
    for (size_t i = 0; i < scope_names.size(); ++i) {
        if (among(names_by_scope[i])) {
            return scope_names[i];
        }
    }
    return among(user_id_names) ? "user_id" : "";
}

} // namespace partner
