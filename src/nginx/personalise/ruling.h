#pragma once

#include "nginx/personalise/conf.h"

#include "nginx/runtime/pool.h"

namespace partner::nginx::personalise {

// What was decided for a main request. Like the headers that it added, it holds through internal redirects
// and for subrequests, whichever locations they go to.
struct Ruling {
    Service& service;
    gate::PersonalReason reason;
    // While the anonymous copy is looked up, and once it has been chosen.
    bool stands_as_anonymous = false;

    bool sends_token() const { return reason == gate::PersonalReason::personalised; }
};

inline Ruling* find_ruling(ngx_http_request_t* r) {
    void* known = ngx_http_get_module_ctx(r->main, ngx_http_partner_personalise_module);
    return known != nullptr ? static_cast<Ruling*>(known) : find_in<Ruling>(r->pool);
}

} // namespace partner::nginx::personalise
