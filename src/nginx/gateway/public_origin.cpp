#include "nginx/gateway/request_ctx.h"

#include "base/url.h"
#include "nginx/internals/authority.h"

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

// The server's name and port stand in when the Host header is not usable.
std::string own_authority(const ngx_http_request_t* r) {
    const std::string_view name =
        view(r->headers_in.server.len > 0 ? r->headers_in.server : core_server(r).server_name);
    return concat({name, ":", std::to_string(ngx_inet_get_port(r->connection->local_sockaddr))});
}

} // namespace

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
