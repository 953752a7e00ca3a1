#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// Keeps tokens out of what nginx logs about a request.
void redact_tokens(ngx_http_request_t* r);

} // namespace partner::nginx
