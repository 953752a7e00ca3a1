#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::personalise {

// For a request that has just entered a location. If that is personalised, the request is, however it leaves.
void note_personalised_location(ngx_http_request_t* r);

// The handler of the precontent phase: no "satisfy any" skips that, and auth_basic and auth_request have
// had the client's own Authorization by then.
ngx_int_t personalise_request(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
