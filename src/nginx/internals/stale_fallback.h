#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::personalise {

// Has the anonymous copy in the cache served, even stale, if the origin fails. Call it when a request's
// upstream is about to look in the cache.
void prepare_fallback(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
