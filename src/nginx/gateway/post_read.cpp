#include "nginx/gateway/post_read.h"

#include "account/personalisation.h"
#include "nginx/gateway/conf.h"
#include "nginx/gateway/path_check.h"
#include "nginx/gateway/redact.h"
#include "nginx/gateway/request_ctx.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx {
namespace {

// Leaves the header with other people's cookies only, in their order and spelling.
void collect_cookies(ngx_http_request_t* r, ngx_table_elt_t& header) {
    const CookiePolicy& policy = server_conf(r).site.cookie_policy;
    if (!contains(view(header.value), policy.name)) {
        return;
    }
    SessionCookies& cookies = request_ctx(r).cookies;
    // The jar keeps views of the original, so the rest is copied. Each ";" may become "; ".
    auto* others = static_cast<u_char*>(allocated(ngx_pnalloc(r->pool, header.value.len * 3 / 2 + 1)));
    u_char* end = others;
    bool found = false;
    for (std::string_view rest = view(header.value); !rest.empty();) {
        const Cookie cookie = take_cookie(rest);
        if (cookies.collect(cookie, policy, gateway_conf(r).partners)) {
            found = true;
        } else if (!cookie.text.empty()) {
            end = ngx_cpymem(end, "; ", end == others ? 0 : 2);
            end = ngx_cpymem(end, cookie.text.data(), cookie.text.size());
        }
    }
    if (found) {
        *end = '\0';
        header.value = {static_cast<size_t>(end - others), others};
    }
}

void take_cookies(ngx_http_request_t* r) {
    bool emptied = false;
    for_each_header(r->headers_in.headers, [&](ngx_table_elt_t& header) {
        if (is_named(header, "Cookie")) {
            collect_cookies(r, header);
            emptied = emptied || header.value.len == 0;
        }
    });
    if (emptied) {
        remove_request_headers(r, [](const ngx_table_elt_t& header) {
            return header.value.len == 0 && is_named(header, "Cookie");
        });
    }
}

// IIS, Symfony, Laminas, Next.js and others route by one of these in place of the request line.
bool overrides_url(const ngx_table_elt_t& header) {
    constexpr auto names = std::to_array<std::string_view>(
        {"X-Original-URL", "X-Original-URI", "X-Rewrite-URL", "X-Override-URL", "X-Forwarded-URI",
         "X-HTTP-DestinationURL", "X-Envoy-Original-Path", "X-Invoke-Path", "X-Matched-Path", "Unencoded-URL",
         "IIS-WasUrlRewritten"});
    return std::any_of(names.begin(), names.end(),
                       [&header](std::string_view name) { return passes_for(view(header.key), name); });
}

} // namespace

ngx_int_t post_read(ngx_http_request_t* r) {
    redact_tokens(r);
    take_cookies(r);
    if (!server_conf(r).checks_paths) {
        return NGX_DECLINED;
    }
    remove_request_headers(r, overrides_url);
    return check_path(r);
}

} // namespace partner::nginx
