#include "nginx/gateway/request_ctx.h"

#include "base/url.h"
#include "access/admission.h"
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

Visit* find_visit(ngx_http_request_t* r) {
    r = r->main;
    auto* visit = static_cast<Visit*>(ngx_http_get_module_ctx(r, ngx_http_partner_module));
    if (visit == nullptr) {
        visit = find_in<Visit>(r->pool);
        ngx_http_set_ctx(r, visit, ngx_http_partner_module);
    }
    return visit;
}

Visit& visit_of(ngx_http_request_t* r) {
    Visit* visit = find_visit(r);
    if (visit == nullptr) {
        visit = &make_in<Visit>(r->pool, r->pool);
        ngx_http_set_ctx(r->main, visit, ngx_http_partner_module);
    }
    return *visit;
}

const gate::Jar& opened_jar(ngx_http_request_t* r) {
    const GateConf& conf = gate_conf(r);
    gate::Jar& jar = visit_of(r).jar;
    if (conf.keys) {
        jar.open(*conf.keys, SharedLedger(conf), now());
    }
    return jar;
}

const gate::Session* live_session(ngx_http_request_t* r, const gate::Partner& partner) {
    const gate::Session* session = opened_jar(r).session_of(partner);
    const bool good =
        session != nullptr && gate::is_in_good_standing(partner, *session, SharedLedger(gate_conf(r)));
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
