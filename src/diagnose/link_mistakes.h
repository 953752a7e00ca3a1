#pragma once

#include <string>
#include <vector>

#include "signin/link/link.h"

// Guesses at what a partner did wrong. The verdict is verify_link's alone; none of this changes it.
namespace partner::diagnose {

// What can be seen of a token, whether or not it is authentic.
struct Glimpse {
    std::string format;     // "signed (HS256)" or "encrypted"
    std::string partner_id; // the one that it names
    Json claims;            // absent if it cannot be read
};

Glimpse glimpse(std::string_view token, const std::vector<Secret>& secrets);

// Finds which of the usual wrong keys made the token, by trying each.
std::string key_mistake(std::string_view token, const std::vector<Secret>& secrets, bool has_public_keys);

// Empty if "exp", "iat" and "nbf" look as they should.
std::string time_mistake(const Json& claims, Duration max_age, Time now);

} // namespace partner::diagnose
