#include "nginx/personalise/anonymous_copy.h"

#include "nginx/gateway/request_ctx.h"
#include "nginx/personalise/request_headers.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx::personalise {
namespace {

// An origin may vary on how a visitor is anonymous, so each of these is tried in turn.
enum class Likeness { without_token, signed_out, signed_out_with_header };

// Makes a request look like an anonymous visitor's to proxy_cache_key and to Vary, for as long as it lives.
class Disguise {
public:
    Disguise(ngx_http_request_t* r, const Service& service, Likeness likeness)
        : r_(r), service_(service), account_(request_ctx(r).account) {
        const Issuer& issuer = service.issuer;
        for_each_header(r->headers_in.headers, [&](ngx_table_elt_t& header) {
            const bool shows_sign_in =
                is_named(header, issuer.signed_in_header) || is_named(header, "Cookie");
            if (is_trusted_header(view(header.key), issuer) ||
                (shows_sign_in && likeness != Likeness::without_token)) {
                originals_.emplace_back(&header, header);
            }
        });
        for (const auto& [header, original] : originals_) {
            const bool says_no =
                likeness == Likeness::signed_out_with_header && is_named(*header, issuer.signed_in_header);
            header->value = borrow(says_no ? "0" : "");
            header->hash = says_no ? header->hash : 0;
        }
        account_.stands_as_anonymous = true;
        forget_header_variables(r, service);
    }
    Disguise(const Disguise&) = delete;
    Disguise& operator=(const Disguise&) = delete;

    ~Disguise() {
        for (const auto& [header, original] : originals_) {
            *header = original;
        }
        account_.stands_as_anonymous = false;
        forget_header_variables(r_, service_);
    }

private:
    ngx_http_request_t* r_;
    const Service& service_;
    Account& account_;
    std::vector<std::pair<ngx_table_elt_t*, ngx_table_elt_t>> originals_;
};

// As ngx_http_upstream_cache() begins, with a new r->cache.
bool open_entry(ngx_http_request_t* r, ngx_http_file_cache_t* zone) {
    const ngx_http_upstream_t& upstream = *r->upstream;
    if (ngx_http_file_cache_new(r) != NGX_OK || upstream.create_key(r) != NGX_OK) {
        return false;
    }
    ngx_http_file_cache_create_key(r);
    r->cache->body_start = upstream.conf->buffer_size;
    r->cache->min_uses = upstream.conf->cache_min_uses;
    r->cache->file_cache = zone;

    // The caller cannot wait, so the entry's header is read without "aio".
    ngx_flag_t& aio = core_location(r).aio;
    const ngx_flag_t configured = std::exchange(aio, NGX_HTTP_AIO_OFF);
    const ngx_int_t rc = ngx_http_file_cache_open(r);
    aio = configured;

    // Lets go of the right to update a stale entry. The file stays open.
    ngx_http_file_cache_free(r->cache, nullptr);
    return rc == NGX_OK || rc == NGX_HTTP_CACHE_STALE || rc == NGX_HTTP_CACHE_UPDATING;
}

} // namespace

ngx_http_cache_t* open_anonymous_copy(ngx_http_request_t* r, const Service& service) {
    for (const Likeness likeness :
         {Likeness::without_token, Likeness::signed_out, Likeness::signed_out_with_header}) {
        const Disguise disguise(r, service, likeness);
        ngx_http_cache_t* bypassed = r->cache;
        const bool found = open_entry(r, bypassed->file_cache);
        ngx_http_cache_t* entry = std::exchange(r->cache, bypassed);
        r->cached = 0;
        if (found) {
            return entry;
        }
    }
    return nullptr;
}

} // namespace partner::nginx::personalise
