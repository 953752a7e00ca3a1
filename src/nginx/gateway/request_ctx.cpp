#include "nginx/gateway/request_ctx.h"

#include "access/admission.h"
#include "nginx/gateway/shared_state.h"

namespace partner::nginx {

RequestCtx* find_request_ctx(ngx_http_request_t* r) {
    r = r->main;
    auto* ctx = static_cast<RequestCtx*>(ngx_http_get_module_ctx(r, ngx_http_partner_module));
    if (ctx == nullptr) {
        ctx = find_in<RequestCtx>(r->pool);
        ngx_http_set_ctx(r, ctx, ngx_http_partner_module);
    }
    return ctx;
}

RequestCtx& request_ctx(ngx_http_request_t* r) {
    RequestCtx* ctx = find_request_ctx(r);
    if (ctx == nullptr) {
        ctx = &make_in<RequestCtx>(r->pool, r->pool);
        ngx_http_set_ctx(r->main, ctx, ngx_http_partner_module);
    }
    return *ctx;
}

const SessionCookies& opened_cookies(ngx_http_request_t* r) {
    const GatewayConf& conf = gateway_conf(r);
    SessionCookies& cookies = request_ctx(r).cookies;
    if (conf.keys) {
        cookies.open(*conf.keys, SharedState(conf), now());
    }
    return cookies;
}

const Session* live_session(ngx_http_request_t* r, const Partner& partner) {
    const Session* session = opened_cookies(r).session_of(partner);
    if (session == nullptr || !is_usable(partner, *session, SharedState(gateway_conf(r)))) {
        return nullptr;
    }
    return session;
}

} // namespace partner::nginx
