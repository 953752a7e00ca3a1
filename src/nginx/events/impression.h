#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/gateway/request_ctx.h"
#include "events/click.h"

namespace partner::nginx::events {

// Of an admitted visit.
inline report::Page page_of(const Visit& visit) {
    return report::Page{visit.partner->name, visit.content, visit.path}.clipped();
}

// In the log phase, when the answer's status is final.
ngx_int_t count_impression(ngx_http_request_t* r);

} // namespace partner::nginx::events
