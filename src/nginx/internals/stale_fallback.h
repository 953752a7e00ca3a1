#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>
#include <optional>

namespace partner::nginx {

// The entry to fall back on, for a request that bypasses the cache.
struct OtherEntry {
    std::function<ngx_http_cache_t*()> open; // returns null if there is none
    std::function<void()> on_served;
};

// Serves a cache entry, even a stale one, if the origin fails: `other_entry`, or else the request's own. Call
// it for a main request whose upstream is about to look in the cache.
void serve_stale_on_failure(ngx_http_request_t* r, std::optional<OtherEntry> other_entry);

// For a request that has bypassed the cache: opens the entry, fresh or stale, for its headers as they are
// now.
ngx_http_cache_t* open_cache_entry(ngx_http_request_t* r);

} // namespace partner::nginx
