#pragma once

#include "base/http.h"

// Calls that read a published document, for nginx and partnerctl alike.
namespace partner {

// The body of a 2xx reply, or why there is none.
Result<std::string> body_of(HttpOutcome outcome);

// `call` holds the timeout and the TLS settings.
HttpRequest key_set_request(HttpRequest call, std::string_view url);

} // namespace partner
