#pragma once

#include "nginx/gateway/conf.h"

namespace partner::nginx::personalise {

// A request that belongs to a personalised location is personalised, however it leaves that location.
void note_personalised_location(ngx_http_request_t* r, const LocationMatch& match);

// The handler of the precontent phase: no "satisfy any" skips that, and auth_basic and auth_request have
// had the client's own Authorization by then.
ngx_int_t personalise_request(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
