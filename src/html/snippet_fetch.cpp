#include "html/snippet_fetch.h"

#include "base/text.h"

namespace partner::html {

HttpRequest snippet_request(HttpRequest call, std::string_view url, std::string_view token) {
    call.url = url;
    call.max_response_size = max_snippet_size;
    call.headers.emplace_back("Accept: text/html");
    if (!token.empty()) {
        call.headers.push_back(concat({"Authorization: Bearer ", token}));
    }
    return call;
}

bool refuses_token(const HttpOutcome& outcome) {
    return outcome && (outcome->status == 401 || outcome->status == 403);
}

Result<CleanSnippet> snippet_in(const HttpOutcome& outcome, std::string_view url) {
    if (!outcome) {
        return Error{outcome.error().message};
    }
    if (!outcome->ok()) {
        const bool redirect = outcome->status / 100 == 3;
        return Error{fmt::format("the answer has status {}{}", outcome->status,
                                 redirect ? "; redirects are not followed, so configure the final URL" : "")};
    }
    if (starts_with_nocase(outcome->content_type, "application/json")) {
        return Error{"the answer is JSON; it must be HTML"};
    }
    return clean_snippet({outcome->body, outcome->content_type, url});
}

} // namespace partner::html
