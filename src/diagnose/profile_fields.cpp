#include "diagnose/profile_fields.h"

#include <algorithm>

#include "base/text.h"
#include "partner/loose_json.h"

namespace partner::diagnose {
namespace {

constexpr size_t most_fields = 200;

// These belong to a token, not to the member.
constexpr auto protocol_claims =
    std::to_array<std::string_view>({"iss", "aud", "azp", "exp", "iat", "nbf", "jti", "nonce", "at_hash",
                                     "auth_time", "sid", "partnerid", "partner", "url"});

struct Field {
    std::string path;
    std::string_view name;
};

void collect(const Json& value, const Field& field, std::vector<Field>& fields) {
    const std::string prefix = field.path.empty() ? "" : field.path + ".";
    if (value.is_object()) {
        for (const auto& [name, member] : value.members()) {
            collect(member, {concat({prefix, name}), name}, fields);
        }
    } else if (const auto items = value.items(); !items.empty() && items.front().is_object()) {
        collect(items.front(), {prefix + "0", field.name}, fields);
    } else if (!field.path.empty() && fields.size() < most_fields) {
        fields.push_back(field);
    }
}

std::vector<Field> fields_of(const Json& document) {
    std::vector<Field> fields;
    collect(document, {}, fields);
    std::erase_if(fields, [](const Field& field) {
        return std::any_of(protocol_claims.begin(), protocol_claims.end(),
                           [&](auto claim) { return same_name(claim, field.path); });
    });
    return fields;
}

std::string list_paths(const std::vector<Field>& fields) {
    std::vector<std::string> paths;
    paths.reserve(fields.size());
    for (const Field& field : fields) {
        paths.push_back(quote(field.path));
    }
    return join(paths, ", ");
}

// What the gateway makes of one scope, or of the user ID.
struct Reading {
    std::string value;
    std::vector<Drop> drops{};

    bool empty() const { return value.empty() && drops.empty(); }
    bool operator==(const Reading&) const = default;
};

bool is_flag(std::string_view name) {
    const auto scope = find_scope(name);
    return scope && scope_table[*scope].type == ScopeType::flag;
}

Reading reading_of(const Profile& profile, std::string_view name) {
    const auto scope = find_scope(name);
    if (!scope) {
        return {profile.user_id};
    }
    Reading reading{profile.values[*scope]};
    if (is_flag(name) && !reading.value.empty()) {
        reading.value = reading.value == flag_yes ? "yes" : "no";
    }
    for (const auto& [dropped_from, why] : profile.dropped) {
        if (dropped_from == *scope && std::count(reading.drops.begin(), reading.drops.end(), why) == 0) {
            reading.drops.push_back(why);
        }
    }
    return reading;
}

Fault explain(Drop why, std::string_view name) {
    switch (why) {
    case Drop::identifying:
        return {"dropped a value that looks like an email address, a phone number or a postcode",
                "send nothing that identifies a person"};
    case Drop::too_long:
        return {"dropped a value of over 200 bytes", "send a short name or a code"};
    case Drop::too_many:
        return {"dropped the tags after the first 50", "send fewer, or choose some with --keep-groups"};
    case Drop::unreadable:
        return {"dropped a value of the wrong kind",
                is_flag(name) ? "send true or false"
                              : fmt::format("send text, or point at it with --field {}=PATH", name)};
    case Drop::tag_not_agreed:
        return {"dropped the tags that are not in --keep-groups", ""};
    }
    return {};
}

class FieldList {
public:
    FieldList(Transcript& out, const Json& document, const ProfileRules& rules, Source source)
        : out_(out), document_(document), rules_(rules), source_(source), unused_(fields_of(document)) {}

    void describe(std::string_view name, const Reading& reading) {
        if (reading.empty()) {
            describe_missing(name);
            return;
        }
        const auto origin = take(name, [&](const Reading& there) { return there == reading; });
        const std::string from = origin && origin != name ? ", from " + quote(*origin) : "";
        if (!reading.value.empty()) {
            out_.line("kept", name,
                      (name == "user_id" ? "as a keyed hash" : quote_json(reading.value)) + from);
        }
        for (const Drop why : reading.drops) {
            out_.warn(name, explain(why, name));
        }
    }

    void describe_the_rest() {
        if (!unused_.empty()) {
            out_.line("drop", "not agreed", list_paths(unused_));
        }
    }

private:
    void describe_missing(std::string_view name) {
        if (const auto path = take(name, [](const Reading& there) { return !there.value.empty(); })) {
            out_.warn(name,
                      {"not found, though there is " + quote(*path),
                       fmt::format("if that is it, add --field {}", quote(concat({name, "=", *path}), 200))});
        } else {
            out_.line("none", name, "not sent");
        }
    }

    // Finds the field that would give such a reading, by having the gateway read each likely one.
    template <class Wanted>
    std::optional<std::string> take(std::string_view name, Wanted wanted) {
        const auto configured = rules_.paths.find(name);
        for (auto field = unused_.begin(); field != unused_.end(); ++field) {
            if (canonical_field_name(field->name) != name &&
                (configured == rules_.paths.end() || !same_name(configured->second, field->path))) {
                continue;
            }
            ProfileRules pointed = rules_;
            pointed.paths[std::string(name)] = field->path;
            if (const auto profile = read_profile(document_, pointed, source_);
                profile && wanted(reading_of(*profile, name))) {
                std::string path = std::move(field->path);
                unused_.erase(field);
                return path;
            }
        }
        return std::nullopt;
    }

    Transcript& out_;
    const Json& document_;
    const ProfileRules& rules_;
    Source source_;
    std::vector<Field> unused_;
};

bool could_be_user_id(const Field& field) {
    const std::string name = lowercase(field.name);
    return name.ends_with("id") || name.ends_with("number") || name.ends_with("_no") || name == "no" ||
           name == "sub" || name == "user" || name == "member";
}

} // namespace

void list_fields(Transcript& out, const Json& document, const ProfileRules& rules, Source source,
                 const Profile& profile) {
    FieldList list(out, document, rules, source);
    list.describe("user_id", reading_of(profile, "user_id"));
    for (const Scope scope : rules.scopes) {
        list.describe(scope_names[scope], reading_of(profile, scope_names[scope]));
    }
    list.describe_the_rest();
}

std::string mend_user_id(const Json& document) {
    const std::vector<Field> fields = fields_of(document);
    const auto likely = std::find_if(fields.begin(), fields.end(), [&](const Field& field) {
        return could_be_user_id(field) && !follow_path(document, field.path).text().value_or("").empty();
    });
    if (likely != fields.end()) {
        return fmt::format(
            "if {} is the member's lasting ID, add --field {}; otherwise send it as \"userid\"",
            quote(likely->path), quote("user_id=" + likely->path, 200));
    }
    return fmt::format("send the member's lasting ID as \"userid\"{}{}",
                       fields.empty() ? "" : "; there is only ", list_paths(fields));
}

} // namespace partner::diagnose
