#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/gate/visit.h"

namespace partner::nginx {

// For the rewrite phase: remembers a gated location, so that leaving it does not skip its check.
ngx_int_t note_location(ngx_http_request_t* r);

// The handler of the access phase, and again of the precontent phase: "satisfy any" and subrequests skip the
// first.
ngx_int_t guard_location(ngx_http_request_t* r);

// The session that is going to pass this location's check, for "if", "set" and limit_req, which come before
// it.
const gate::Held* foresee_admission(ngx_http_request_t* r, Visit& visit);

// Keeps gated answers private, and the gateway's own unstored.
void install_privacy_filter();

} // namespace partner::nginx
