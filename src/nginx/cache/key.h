#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::cache {

// Called once nginx has made a request's cache key. If the response is for members, makes sure that only
// those who may have it, and whose variables have the same values, can arrive at that key. Returns true if
// the request must bypass the cache instead.
bool separate_key(ngx_http_request_t* r);

} // namespace partner::nginx::cache
