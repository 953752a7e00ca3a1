// nginx can serve a stale entry when the origin fails, after any retries and before error_page. But it does
// so only for a request whose own entry has expired. So the request is marked as such while it waits for the
// origin, and is given the entry at the last moment. Three of the upstream's callbacks are wrapped for that.

#include "nginx/internals/stale_fallback.h"

#include "nginx/runtime/log.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx {
namespace {

class Fallback {
public:
    Fallback(ngx_http_request_t* r, std::optional<OtherEntry> other_entry)
        : r_(r), upstream_(*r->upstream), other_entry_(std::move(other_entry)) {
        create_request_ = std::exchange(upstream_.create_request, callback<&Fallback::create_request>);
    }

    bool watches(const ngx_http_upstream_t* upstream) const { return upstream == &upstream_; }

private:
    template <ngx_int_t (Fallback::*Method)()>
    static ngx_int_t callback(ngx_http_request_t* r) noexcept {
        return guarded(r->connection->log, NGX_ERROR,
                       [r] { return (find_in<Fallback>(r->pool)->*Method)(); });
    }

    // The cache has no fresh response, and the origin is about to be asked.
    ngx_int_t create_request() {
        const ngx_int_t rc = create_request_(r_);
        if (other_entry_ || upstream_.cache_status == NGX_HTTP_CACHE_EXPIRED) {
            true_status_ = upstream_.cache_status;
            reinit_request_ = std::exchange(upstream_.reinit_request, callback<&Fallback::reinit_request>);
            await_origin();
        }
        return rc;
    }

    void await_origin() {
        upstream_.cache_status = NGX_HTTP_CACHE_EXPIRED;
        r_->cache->stale_error = 1; // covers every failure that brings no status
        wrap_header_parser();
    }

    // The parser puts another in its own place as it goes.
    void wrap_header_parser() {
        if (upstream_.process_header != callback<&Fallback::process_header>) {
            process_header_ = std::exchange(upstream_.process_header, callback<&Fallback::process_header>);
        }
    }

    ngx_int_t process_header() {
        const ngx_int_t rc = process_header_(r_);
        wrap_header_parser();
        if (rc == NGX_OK) {
            const ngx_uint_t status = upstream_.headers_in.status_n;
            if (status / 100 == 5 && copy() != nullptr) {
                use_stale_for(status);
            } else {
                upstream_.cache_status = true_status_;
            }
        }
        return rc;
    }

    // As if proxy_cache_use_stale named this status. Of the 5xx, it knows only 500 and 502 to 504.
    void use_stale_for(ngx_uint_t status) {
        if (status < NGX_HTTP_BAD_GATEWAY || status > NGX_HTTP_GATEWAY_TIME_OUT) {
            upstream_.headers_in.status_n = NGX_HTTP_INTERNAL_SERVER_ERROR;
        }
        upstream_.conf = &make_in<ngx_http_upstream_conf_t>(r_->pool, *conf_);
        upstream_.conf->cache_use_stale |= NGX_HTTP_UPSTREAM_FT_HTTP_500 | NGX_HTTP_UPSTREAM_FT_HTTP_502 |
                                           NGX_HTTP_UPSTREAM_FT_HTTP_503 | NGX_HTTP_UPSTREAM_FT_HTTP_504;
    }

    // Called before another server is tried, when that try has no status yet, and before r->cache is sent.
    ngx_int_t reinit_request() {
        upstream_.conf = conf_;
        upstream_.process_header = process_header_;
        if (const ngx_int_t rc = reinit_request_(r_); rc != NGX_OK) {
            return rc;
        }
        if (upstream_.state->status == 0) {
            await_origin();
            return NGX_OK;
        }
        if (copy() == nullptr) {
            upstream_.cache_status = true_status_;
            return static_cast<ngx_int_t>(upstream_.state->status);
        }
        if (other_entry_) {
            r_->cache = copy();
            other_entry_->on_served();
        }
        return NGX_OK;
    }

    ngx_http_cache_t* copy() {
        if (!copy_) {
            copy_ = other_entry_ ? other_entry_->open() : r_->cache;
        }
        return *copy_;
    }

    ngx_http_request_t* r_;
    ngx_http_upstream_t& upstream_;
    std::optional<OtherEntry> other_entry_;
    ngx_http_upstream_conf_t* conf_ = upstream_.conf;
    ngx_http_handler_pt create_request_ = nullptr;
    ngx_http_handler_pt reinit_request_ = nullptr;
    ngx_http_handler_pt process_header_ = nullptr;
    unsigned true_status_ = 0;
    std::optional<ngx_http_cache_t*> copy_;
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

void serve_stale_on_failure(ngx_http_request_t* r, std::optional<OtherEntry> other_entry) {
    if (const Fallback* last = find_in<Fallback>(r->pool); last == nullptr || !last->watches(r->upstream)) {
        make_in<Fallback>(r->pool, r, std::move(other_entry));
    }
}

ngx_http_cache_t* open_cache_entry(ngx_http_request_t* r) {
    ngx_http_cache_t* bypassed = r->cache;
    const bool found = open_entry(r, bypassed->file_cache);
    ngx_http_cache_t* entry = std::exchange(r->cache, bypassed);
    r->cached = 0;
    return found ? entry : nullptr;
}

} // namespace partner::nginx
