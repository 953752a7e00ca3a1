#pragma once

#include "base/http.h"
#include "html/snippet_cleaning.h"

// Fetching a header or footer, for the module and partnerctl alike.
namespace partner::html {

// `call` is what every call to the partner starts from. Without a token, this asks for the anonymous answer.
HttpRequest snippet_request(HttpRequest call, std::string_view url, std::string_view token);

bool refuses_token(const HttpOutcome& outcome);

Result<CleanSnippet> snippet_in(const HttpOutcome& outcome, std::string_view url);

} // namespace partner::html
