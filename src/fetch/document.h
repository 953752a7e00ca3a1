#pragma once

#include "base/http.h"

// Requests for a published document, such as a key set. Both the module and partnerctl use them.
namespace partner {

// Returns the body of a 2xx response. Anything else is an error.
Result<std::string> body_of(HttpOutcome outcome);

// `call` holds the timeout and the TLS settings.
HttpRequest key_set_request(HttpRequest call, std::string_view url);

} // namespace partner
