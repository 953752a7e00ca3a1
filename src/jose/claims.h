#pragma once

#include <optional>
#include <string_view>

#include "base/json.h"
#include "base/result.h"
#include "base/time.h"

namespace partner::jose {

// How far another machine's clock may differ from ours.
constexpr Duration clock_skew = 60s;

Result<Json> parse_claims(std::string_view payload);

struct Lifetime {
    Time expires;
    std::optional<Time> issued;
    std::optional<Time> not_before;
};

// Refuses claims without "exp", with a time that is not a number, or that start in the future.
// Whether "exp" has passed is left to the caller, for whom that is seldom the same kind of failure.
Result<Lifetime> read_lifetime(const Json& claims, Time now);

// Whether a claim is this value, or is a list that has it, as "aud" may be.
bool claim_contains(const Json& claim, std::string_view value);

} // namespace partner::jose
