#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::personalise {

// The handler of the precontent phase: no "satisfy any" skips that, and auth_basic and auth_request have
// had the client's own Authorization by then.
ngx_int_t personalise_request(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
