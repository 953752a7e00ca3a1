#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>

#include "base/http.h"

namespace partner::nginx {

// Makes an outgoing call as a subrequest of the main request `r`, which waits for it.
//
// libcurl carries it, not proxy_pass, which would send the member's cookies along, obey X-Accel-Redirect,
// report a cut-off body as whole, and have no total timeout.
//
// `resume` runs as r's write event handler and must finalize r, or start another call. If r ends first, it
// never runs.
void call_in_subrequest(ngx_http_request_t* r, HttpRequest request, std::function<void(HttpOutcome)> resume);

} // namespace partner::nginx
