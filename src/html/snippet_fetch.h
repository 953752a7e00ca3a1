#pragma once

#include "base/http.h"
#include "html/snippet_cleaning.h"

// The request for a header or footer, and its response. Both the module and partnerctl use them.
namespace partner::html {

// `call` holds the partner's timeout and TLS settings. Without a token, the anonymous snippet is requested.
HttpRequest snippet_request(HttpRequest call, std::string_view url, std::string_view token);

bool refuses_token(const HttpOutcome& outcome);

Result<CleanSnippet> snippet_in(const HttpOutcome& outcome, std::string_view url);

} // namespace partner::html
