#pragma once

#include "nginx/personalise/ruling.h"

namespace partner::nginx::personalise {

// Has the anonymous copy in the cache served, even stale, if the origin fails. Call it for a main request,
// when its upstream is about to look in the cache.
void prepare_fallback(ngx_http_request_t* r, Ruling& ruling);

} // namespace partner::nginx::personalise
