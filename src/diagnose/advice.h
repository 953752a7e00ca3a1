#pragma once

#include "base/http.h"
#include "partner/partner.h"

// These functions say what to fix when a partner's server gives a certain response. They never repeat a
// response body, because it may contain a secret.
namespace partner::diagnose {

std::string fix_for_failure(const HttpFailure& failure);

// Covers a status other than 2xx, and a web page instead of data. `flag` is the one that sets the URL.
std::string fix_for_response(const HttpResponse& response, std::string_view flag);

// Covers the "error" parameter of a callback.
std::string fix_for_authorize_error(std::string_view error);

std::string fix_for_token_response(const HttpResponse& response, const OAuthSettings& oauth);

// Returns true if the token endpoint may have rejected the client authentication method.
bool refuses_client(const HttpResponse& response);

} // namespace partner::diagnose
