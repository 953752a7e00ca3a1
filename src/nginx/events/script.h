#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/gateway/request_ctx.h"

namespace partner::nginx {

// Returns true if partner_events is configured.
bool counts_clicks(const ngx_http_request_t* r);

// Returns the element that loads track.js into an allowed page, or nothing without partner_events. It is
// ASCII, valid in XHTML too, and allocated from the request's pool. `nonce` may be empty. In a page with
// <base href>, the script's URL includes the host, or the browser would use the base's host.
std::string_view script_tag(ngx_http_request_t* r, const RequestCtx& ctx, std::string_view nonce,
                            bool page_has_base = false);

} // namespace partner::nginx
