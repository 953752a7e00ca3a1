#include "fetch/document.h"

#include "base/text.h"
#include "base/url.h"
#include "jose/key_set.h"

namespace partner {

Result<std::string> body_of(HttpOutcome outcome) {
    if (!outcome) {
        return Error{outcome.error().message};
    }
    if (outcome->ok()) {
        return std::move(outcome->body);
    }
    if (outcome->location.empty()) {
        return Error{fmt::format("the answer was {}", outcome->status)};
    }
    return Error{
        fmt::format("the answer was {}, a redirect to {}; redirects are not followed, so name the final URL",
                    outcome->status, quote(without_query(outcome->location)))};
}

HttpRequest key_set_request(HttpRequest call, std::string_view url) {
    call.url = url;
    call.headers = {"Accept: application/jwk-set+json, application/json"};
    call.max_response_size = jose::max_key_set_size;
    return call;
}

} // namespace partner
