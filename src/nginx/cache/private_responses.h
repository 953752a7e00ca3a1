#pragma once

#include "nginx/runtime/ngx.h"

// Which responses a shared cache may keep.
namespace partner::nginx::cache {

// For nginx's own cache, once the upstream's headers have come.
bool must_not_store(ngx_http_request_t* r);

// For the caches further out: sets Cache-Control and Vary.
void install_cache_header_filter();

} // namespace partner::nginx::cache
