#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::personalise {

// If the origin fails, has the request served the cached response that an anonymous visitor would get. Call
// it when the request's upstream is about to look in the cache.
void fall_back_to_anonymous_copy(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
