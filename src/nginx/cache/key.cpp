#include "nginx/cache/key.h"

#include <algorithm>

#include "base/base64.h"
#include "nginx/cache/conf.h"
#include "nginx/gateway/request_ctx.h"
#include "nginx/gateway/steps.h"
#include "nginx/runtime/log.h"

namespace partner::nginx::cache {
namespace {

constexpr std::string_view suffix_start = " partner_access=";

// nginx keeps the key in the buffer for the response's headers, and insists on this much being left.
constexpr size_t min_header_capacity = 256;

// The module's context, for one upstream request on a member's behalf.
struct MemberKey {
    std::string_view suffix;
    size_t variables_in_suffix;
    ngx_http_handler_pt create_key;
    ngx_http_handler_pt create_request;
};

MemberKey* member_key(const ngx_http_request_t* r) {
    return static_cast<MemberKey*>(ngx_http_get_module_ctx(r, ngx_http_partner_cache_module));
}

bool key_contains(const ngx_http_request_t* r, std::string_view text) {
    const auto pieces = elements_of<ngx_str_t>(&r->cache->keys);
    return std::any_of(pieces.begin(), pieces.end(),
                       [text](const ngx_str_t& piece) { return contains(view(piece), text); });
}

// Whoever else arrives at such a key has asked this server for this URL, and has had the same check. It is
// left alone, so that a purge finds it.
bool key_implies_check(ngx_http_request_t* r, const RequestCtx& ctx) {
    return ctx.admitted_by.size() == 1 &&
           ctx.admitted_by.front() == location_conf(*ctx.client_location).rule &&
           main_conf(r).has_one_server(r->upstream->conf->cache_zone) &&
           key_contains(r, original_target(r).first);
}

std::string make_suffix(ngx_http_request_t* r, const RequestCtx& ctx) {
    const auto reads = ctx.member_variables.reads();
    if (reads.empty() && key_implies_check(r, ctx)) {
        return {};
    }
    std::vector<std::string> rules;
    rules.reserve(ctx.admitted_by.size());
    for (const AccessRule* rule : ctx.admitted_by) {
        rules.push_back(rule->access.any ? "any" : join(rule->names, ","));
    }
    std::string suffix = concat({suffix_start, join(rules, "+")});
    if (!reads.empty()) {
        // A keyed hash, so that the cache's files say nothing of members.
        std::string values;
        for (const auto& [name, value] : reads) {
            values += concat({name, "=", value, "\n"});
        }
        suffix += " " + base64url_encode(gateway_conf(r).keys->fingerprint("cache " + values));
    }
    return suffix;
}

ngx_int_t append_suffix(ngx_http_request_t* r) noexcept {
    auto* piece = static_cast<ngx_str_t*>(ngx_array_push(&r->cache->keys));
    if (piece == nullptr) {
        return NGX_ERROR;
    }
    *piece = borrow(member_key(r)->suffix);
    return NGX_OK;
}

ngx_int_t create_key(ngx_http_request_t* r) noexcept {
    const ngx_int_t rc = member_key(r)->create_key(r);
    return rc == NGX_OK ? append_suffix(r) : rc;
}

// proxy_set_header and fastcgi_param are evaluated after the lookup, when it is too late to change the key.
ngx_int_t create_request(ngx_http_request_t* r) noexcept {
    MemberVariables& variables = find_request_ctx(r)->member_variables;
    variables.take_extent();
    const ngx_int_t rc = member_key(r)->create_request(r);
    if (variables.take_extent() > member_key(r)->variables_in_suffix) {
        r->upstream->cacheable = 0;
        guarded(r->connection->log, [r] {
            debug_log(r->connection->log,
                      "not stored: the request has a member's variable that the key lacks");
        });
    }
    return rc;
}

// The subrequest of proxy_cache_background_update must refresh the entry that its parent found.
const MemberKey* key_being_updated(const ngx_http_request_t* r) {
    if (r->background == 0 || r->loc_conf != r->parent->loc_conf) {
        return nullptr;
    }
    return member_key(r->parent);
}

} // namespace

bool separate_key(ngx_http_request_t* r) {
    ngx_http_upstream_t& upstream = *r->upstream;
    const bool cacheable = upstream.cacheable != 0;
    upstream.cacheable = 0; // in case of a failure below

    // A key that is made of $uri lets a client write a suffix.
    if (key_contains(r, suffix_start)) {
        debug_log(r->connection->log, "the cache is bypassed, because the key imitates a protected one");
        return true;
    }
    const RequestCtx* ctx = find_request_ctx(r);
    if (ctx != nullptr && (!ctx->admitted_by.empty() || !ctx->member_variables.reads().empty())) {
        MemberKey key{};
        if (const MemberKey* updated = key_being_updated(r)) {
            key = *updated;
        } else {
            key.suffix = view(copy_to(r->pool, make_suffix(r, *ctx)));
            key.variables_in_suffix = ctx->member_variables.reads().size();
        }
        if (r->cache->header_start + key.suffix.size() + min_header_capacity > upstream.conf->buffer_size) {
            return true;
        }
        key.create_key = std::exchange(upstream.create_key, create_key);
        key.create_request = std::exchange(upstream.create_request, create_request);
        ngx_http_set_ctx(r, &make_in<MemberKey>(r->pool, key), ngx_http_partner_cache_module);
        if (!key.suffix.empty()) {
            if (append_suffix(r) != NGX_OK) {
                throw std::bad_alloc();
            }
            ngx_http_file_cache_create_key(r);
            debug_log(r->connection->log, "the response has a separate cache key");
        }
    }
    upstream.cacheable = cacheable ? 1 : 0;
    return false;
}

} // namespace partner::nginx::cache
