#pragma once

#include <initializer_list>

#include "base/http.h"
#include "base/json.h"

// Reading JSON as partners really send it.
namespace partner {

// Equal but for case, spaces, "_" and "-".
bool same_name(std::string_view a, std::string_view b);

using Members = std::vector<std::pair<std::string_view, Json>>;

// The value under the first of these names that has one; null and "" are none.
Json find_loosely(const Members& members, std::initializer_list<std::string_view> names);

// Follows "data.member.no". A name may itself hold dots, and a number picks from a list.
Json follow_path(const Json& value, std::string_view path);

// The first object that has one of these names, looking inside the usual wrappers: {"data": ...}, [ ... ].
Json unwrap(const Json& document, std::initializer_list<std::string_view> names);

// Takes any Unicode form, a legacy encoding, raw control characters and half a surrogate pair.
Result<Json> parse_reply(const HttpResponse& reply);

} // namespace partner
