// This changes a private field of nginx's pools. The function is declared in runtime/pool.h.

#include "nginx/runtime/pool.h"

#include "nginx/runtime/directive.h"

namespace partner::nginx {
namespace {

#ifdef __SANITIZE_ADDRESS__
constexpr bool sanitized = true;
#else
constexpr bool sanitized = false;
#endif

ngx_int_t expose_request_pool(ngx_http_request_t* r) noexcept {
    r->pool->max = 0;
    return NGX_DECLINED;
}

} // namespace

void expose_pools_to_sanitizer(ngx_conf_t* cf) {
    if (sanitized) {
        add_phase_handler(cf, NGX_HTTP_POST_READ_PHASE, expose_request_pool);
    }
}

} // namespace partner::nginx
