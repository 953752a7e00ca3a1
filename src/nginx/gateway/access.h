#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/gateway/request_ctx.h"

// The access check. Every protected location that a request belongs to becomes a PendingCheck, and no content
// is produced for a request while it has one.
namespace partner::nginx {

// Notes the check of a location that the request belongs to. The first is that of the client's own URL.
void note_location(ngx_http_request_t* r, const LocationMatch& match);

// The handler of the access phase, and again of the precontent phase: "satisfy any" and subrequests skip the
// first.
ngx_int_t check_access(ngx_http_request_t* r);

// The last handler of the precontent phase, when try_files has had its say on the URI.
ngx_int_t check_before_content(ngx_http_request_t* r);

// For a response from "return" or "rewrite ... redirect", which come before the access phase. If the request
// is not admitted, the caller discards that response and gives the result of deny_return() to nginx.
bool admit_to_return(ngx_http_request_t* r);
ngx_int_t deny_return(ngx_http_request_t* r);

// The session that is going to pass this location's check, for "if", "set" and limit_req, which come before
// it.
const SessionCookie* foresee_admission(ngx_http_request_t* r, RequestCtx& ctx);

} // namespace partner::nginx
