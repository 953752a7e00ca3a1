#pragma once

#include "nginx/personalise/conf.h"

#include "nginx/runtime/pool.h"

namespace partner::nginx::personalise {

// The module's context. It belongs to the main request, and survives internal redirects.
struct RequestState {
    // Of the last personalised location that the request has been in, until a decision is taken for it.
    Service* pending = nullptr;
    // Whose decision is in RequestCtx::account.
    Service* decided = nullptr;
};

inline RequestState* find_state(ngx_http_request_t* r) {
    void* known = ngx_http_get_module_ctx(r->main, ngx_http_partner_personalise_module);
    return known != nullptr ? static_cast<RequestState*>(known) : find_in<RequestState>(r->pool);
}

} // namespace partner::nginx::personalise
