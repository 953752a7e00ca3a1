#pragma once

#include "base/http.h"
#include "partner/partner.h"

// What to mend when a partner's server gives a certain answer. No reply's body is repeated: it may hold a
// secret.
namespace partner::diagnose {

std::string mend_call(const HttpFailure& failure);

// For a status other than 2xx, or a web page in place of data. `flag` is the one that sets the URL.
std::string mend_reply(const HttpResponse& reply, std::string_view flag);

// For the "error" parameter of a callback.
std::string mend_authorize_error(std::string_view error);

std::string mend_token_reply(const HttpResponse& reply, const OAuthSettings& oauth);

// Whether the token endpoint's objection may be to the way in which the client's credentials came.
bool refuses_client(const HttpResponse& reply);

} // namespace partner::diagnose
