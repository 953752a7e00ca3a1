#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/json.h"
#include "base/result.h"

namespace partner {

enum class Scope { specialty, seniority, country, doctor, groups };

constexpr std::array<std::string_view, 5> scope_names{"specialty", "seniority", "country", "doctor",
                                                      "groups"};

std::optional<Scope> find_scope(std::string_view name);

// What was agreed with a partner, and where its JSON keeps it.
struct ProfileRules {
    std::vector<Scope> scopes;
    std::map<std::string, std::string, std::less<>> paths; // by scope name, or "user_id"
    std::vector<std::string> keep_groups;                  // empty: all

    bool agreed(Scope scope) const;
};

enum class Drop { identifying, too_long, too_many, unreadable, tag_not_agreed };

constexpr std::array<std::string_view, 5> drop_names{"identifying", "too_long", "too_many", "unreadable",
                                                     "tag_not_agreed"};

struct Dropped {
    Scope scope;
    Drop why;
};

// Only agreed values, as UTF-8 on one line without control characters.
struct Profile {
    std::string user_id;
    std::string specialty;
    std::string seniority;
    std::string country;
    std::optional<bool> doctor;
    std::string groups; // comma-separated
    std::vector<Dropped> dropped;
};

// Takes 1, 0, true, false, yes and no, in any case.
std::optional<bool> parse_doctor(std::string_view text);

enum class Source {
    reply, // a configured path is the only place to look
    link,  // the usual names serve too, since a partner's paths may describe its OAuth reply
};

// Without a user ID there is no profile.
Result<Profile> read_profile(const Json& document, const ProfileRules& rules, Source source);

// The object that holds the profile: the document itself, or the one inside a wrapper such as {"data": ...}.
Json unwrap_profile(const Json& document);

// The scope that a partner's name for a field stands for, "user_id", or nothing.
std::string_view meaning_of(std::string_view field_name);

} // namespace partner
