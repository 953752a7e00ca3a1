#include "nginx/gateway/request_ctx.h"

#include "access/admission.h"
#include "base/url.h"
#include "nginx/gateway/conf.h"
#include "nginx/gateway/shared_state.h"

namespace partner::nginx {
namespace {

bool is_https(const ngx_http_request_t* r) {
#if (NGX_HTTP_SSL)
    return r->connection->ssl != nullptr;
#else
    return false;
#endif
}

// nginx drops a final dot from the name that it chooses a server by.
bool is_same_host(std::string_view sent, std::string_view chosen) {
    return equal_nocase(sent.substr(0, sent.size() - (sent.ends_with('.') ? 1 : 0)), chosen);
}

// HTTP/3 has :authority in place of Host, and nginx leaves it, with its port, in host_start.
std::string_view sent_authority(const ngx_http_request_t* r) {
    if (r->headers_in.host != nullptr) {
        return view(r->headers_in.host->value);
    }
    const ngx_http_request_t& main = *r->main;
    if (main.http_version > NGX_HTTP_VERSION_20 && main.host_end != nullptr) {
        return view({static_cast<size_t>(main.host_end - main.host_start), main.host_start});
    }
    return {};
}

// For a request without a usable Host header.
std::string own_authority(const ngx_http_request_t* r) {
    const auto& server =
        *static_cast<ngx_http_core_srv_conf_t*>(ngx_http_get_module_srv_conf(r, ngx_http_core_module));
    const std::string_view name =
        view(r->headers_in.server.len > 0 ? r->headers_in.server : server.server_name);
    return concat({name, ":", std::to_string(ngx_inet_get_port(r->connection->local_sockaddr))});
}

} // namespace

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
    const bool good = session != nullptr && is_usable(partner, *session, SharedState(gateway_conf(r)));
    return good ? session : nullptr;
}

std::string public_origin(const ngx_http_request_t* r) {
    if (const std::string& configured = server_conf(r).public_url; !configured.empty()) {
        return configured;
    }
    const std::string_view scheme = is_https(r) ? "https://" : "http://";
    const std::string sent = concat({scheme, sent_authority(r)});
    // A request line can name another host than the header, and it is that one which chose the server.
    if (const auto url = Url::parse(sent);
        url && url->rest.empty() && is_same_host(url->host, view(r->headers_in.server))) {
        return url->origin();
    }
    const std::string own = concat({scheme, own_authority(r)});
    const auto url = Url::parse(own);
    return url ? url->origin() : concat({scheme, "localhost"});
}

} // namespace partner::nginx
