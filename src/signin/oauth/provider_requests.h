#pragma once

#include "signin/context.h"
#include "signin/step.h"

// Calls to a partner as steps of a decision.
namespace partner {

// The 502, 503 or 504 page, and the log line, for a call that went wrong.
Response call_failed(const Context& context, const Partner& partner, CallKind kind, std::string_view url,
                     std::string_view page, const HttpFailure& failure);

inline HttpFailure bad_response(std::string message) {
    return {HttpFailure::Kind::broken, std::move(message)};
}

// Goes on with the partner's OpenID Connect provider, discovering it first when that is due.
// A provider that is down is served from what was learnt before; `failed` runs only if there is nothing.
Step with_provider(const Context& context, const Partner& partner, std::function<Step(Provider&)> then,
                   std::function<Step(const HttpFailure&)> failed);

// Likewise, failing with the usual page.
Step with_provider(const Context& context, const Partner& partner, std::string page,
                   std::function<Step(Provider&)> then);

} // namespace partner
