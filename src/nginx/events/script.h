#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/gateway/request_ctx.h"

namespace partner::nginx {

// True with partner_events.
bool counts_clicks(const ngx_http_request_t* r);

// The element that loads track.js into an admitted page: ASCII, valid in XHTML too, and in the request's
// pool. Empty without partner_events. `nonce` may be empty. A page with <base href> gets the script's address
// with its host, or the browser would look for it on the base's.
std::string_view script_tag(ngx_http_request_t* r, const RequestCtx& ctx, std::string_view nonce,
                            bool page_has_base = false);

} // namespace partner::nginx
