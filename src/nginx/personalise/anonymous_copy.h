#pragma once

#include "nginx/personalise/account_service.h"

namespace partner::nginx::personalise {

// For a personalised request that has bypassed the cache: opens the entry, fresh or stale, that an anonymous
// visitor would have been given. Null if there is none. The request is left as it was.
ngx_http_cache_t* open_anonymous_copy(ngx_http_request_t* r, const Service& service);

} // namespace partner::nginx::personalise
