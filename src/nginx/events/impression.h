#pragma once

#include "nginx/runtime/ngx.h"

#include "events/click.h"
#include "nginx/gateway/request_ctx.h"

namespace partner::nginx::events {

// The request must have been allowed with a session.
inline report::Page page_of(const RequestCtx& ctx) {
    return report::Page{ctx.partner->name, ctx.content, ctx.path}.clipped();
}

// This runs in the log phase, when the status of the response is final.
ngx_int_t count_impression(ngx_http_request_t* r);

} // namespace partner::nginx::events
