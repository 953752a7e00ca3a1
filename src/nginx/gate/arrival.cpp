#include "nginx/gate/arrival.h"

#include "base/url.h"
#include "gate/pages.h"
#include "gate/path.h"
#include "nginx/gate/conf.h"
#include "nginx/gate/redact.h"
#include "nginx/gate/steps.h"
#include "nginx/gate/visit.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx {
namespace {

// Leaves the header with other people's cookies only, in their order and spelling.
void collect_cookies(ngx_http_request_t* r, ngx_table_elt_t& header) {
    const gate::CookiePolicy& policy = server_conf(r).site.cookies;
    if (!contains(view(header.value), policy.name)) {
        return;
    }
    gate::Jar& jar = visit_of(r).jar;
    // The jar keeps views of the original, so the rest is copied. Each ";" may become "; ".
    auto* others = static_cast<u_char*>(allocated(ngx_pnalloc(r->pool, header.value.len * 3 / 2 + 1)));
    u_char* end = others;
    bool found = false;
    for (std::string_view rest = view(header.value); !rest.empty();) {
        const Cookie cookie = take_cookie(rest);
        if (jar.collect(cookie, policy, gate_conf(r).partners)) {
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

ngx_int_t settle_path(ngx_http_request_t* r) {
    const auto [path, query] = first_target(r);
    const gate::PathRisk risk = gate::assess_path(path);
    if (risk == gate::PathRisk::none) {
        return NGX_DECLINED;
    }
    if (risk == gate::PathRisk::hostile) {
        gate::Context& context = make_context(r);
        carry_out(r, context, gate::show_page(context, gate::Reason::bad_path, nullptr));
        return NGX_DONE;
    }
    const std::string target =
        concat({percent_encode(view(r->uri), "/:@!$&'()*+,;="), query.empty() ? "" : "?", query});
    Visit& visit = visit_of(r);
    visit.plain_target = view(copy_to(r->pool, target));
    // "/shared/../open" must not reach the origin as it is, even from an ungated location. An escaped slash
    // may.
    if (risk == gate::PathRisk::climbs) {
        use_plain_target(r, visit.plain_target);
    }
    return NGX_DECLINED;
}

} // namespace

ngx_int_t receive_request(ngx_http_request_t* r) {
    redact_tokens(r);
    take_cookies(r);
    return server_conf(r).has_gate ? settle_path(r) : NGX_DECLINED;
}

// FastCGI's REQUEST_URI and $request_uri come from this too, which clearing valid_unparsed_uri would not
// mend.
void use_plain_target(ngx_http_request_t* r, std::string_view target) {
    r->unparsed_uri = borrow(target);
}

} // namespace partner::nginx
