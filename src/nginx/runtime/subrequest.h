#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>

#include "base/http.h"

namespace partner::nginx {

// Makes an outgoing call as a subrequest of the main request `r`, which waits for it.
//
// The call uses libcurl, because proxy_pass would forward the member's cookies, obey X-Accel-Redirect, report
// a truncated body as complete, and have no total timeout.
//
// `resume` must finalize r or start another call. It runs as r's write event handler, unless r ends first.
void call_in_subrequest(ngx_http_request_t* r, HttpRequest request, std::function<void(HttpOutcome)> resume);

} // namespace partner::nginx
