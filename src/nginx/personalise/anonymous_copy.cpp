#include "nginx/personalise/anonymous_copy.h"

#include "nginx/gateway/request_ctx.h"
#include "nginx/internals/stale_fallback.h"
#include "nginx/personalise/request_headers.h"
#include "nginx/personalise/state.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx::personalise {
namespace {

// An origin may vary on how a visitor is anonymous, so each of these is tried in turn.
enum class AnonymousKind { without_token, signed_out, signed_out_with_header };

// Makes a request look like an anonymous visitor's to proxy_cache_key and to Vary, for as long as it lives.
class AnonymousHeaders {
public:
    AnonymousHeaders(ngx_http_request_t* r, const Service& service, AnonymousKind kind)
        : r_(r), service_(service), account_(request_ctx(r).account) {
        const Issuer& issuer = service.issuer;
        for_each_header(r->headers_in.headers, [&](ngx_table_elt_t& header) {
            const bool shows_sign_in =
                is_named(header, issuer.signed_in_header) || is_named(header, "Cookie");
            if (is_trusted_header(view(header.key), issuer) ||
                (shows_sign_in && kind != AnonymousKind::without_token)) {
                originals_.emplace_back(&header, header);
            }
        });
        for (const auto& [header, original] : originals_) {
            const bool says_no =
                kind == AnonymousKind::signed_out_with_header && is_named(*header, issuer.signed_in_header);
            if (says_no) {
                header->value = borrow("0");
            } else {
                header->value = borrow("");
                header->hash = 0;
            }
        }
        account_.uses_anonymous_copy = true;
        forget_header_variables(r, service);
    }
    AnonymousHeaders(const AnonymousHeaders&) = delete;
    AnonymousHeaders& operator=(const AnonymousHeaders&) = delete;

    ~AnonymousHeaders() {
        for (const auto& [header, original] : originals_) {
            *header = original;
        }
        account_.uses_anonymous_copy = false;
        forget_header_variables(r_, service_);
    }

private:
    ngx_http_request_t* r_;
    const Service& service_;
    Account& account_;
    std::vector<std::pair<ngx_table_elt_t*, ngx_table_elt_t>> originals_;
};

ngx_http_cache_t* open_anonymous_copy(ngx_http_request_t* r, const Service& service) {
    for (const AnonymousKind kind :
         {AnonymousKind::without_token, AnonymousKind::signed_out, AnonymousKind::signed_out_with_header}) {
        const AnonymousHeaders headers(r, service, kind);
        if (ngx_http_cache_t* entry = open_cache_entry(r)) {
            return entry;
        }
    }
    return nullptr;
}

} // namespace

void fall_back_to_anonymous_copy(ngx_http_request_t* r) {
    const RequestState* state = find_state(r);
    if (r != r->main || state == nullptr || state->decided == nullptr || r->cache == nullptr) {
        return;
    }
    RequestCtx& ctx = request_ctx(r);
    if (!ctx.account.sends_token) {
        serve_stale_on_failure(r, std::nullopt);
        return;
    }
    Service& service = *state->decided;
    const auto on_served = [r, &ctx, &service] {
        debug_log(r->connection->log, "the origin failed, so the anonymous copy is served");
        ctx.account.uses_anonymous_copy = true;
        ctx.reason = "origin_failed";
        service.counters->fallbacks.add();
    };
    serve_stale_on_failure(r,
                           OtherEntry{[r, &service] { return open_anonymous_copy(r, service); }, on_served});
}

} // namespace partner::nginx::personalise
