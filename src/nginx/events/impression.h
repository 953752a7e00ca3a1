#pragma once

#include "nginx/runtime/ngx.h"

#include "events/click.h"
#include "nginx/gateway/request_ctx.h"

namespace partner::nginx::events {

// Of an admitted visit.
inline report::Page page_of(const RequestCtx& ctx) {
    return report::Page{ctx.partner->name, ctx.content, ctx.path}.clipped();
}

// In the log phase, when the answer's status is final.
ngx_int_t count_impression(ngx_http_request_t* r);

} // namespace partner::nginx::events
