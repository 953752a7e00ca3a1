#include "nginx/gateway/error_page.h"

#include "access/path.h"
#include "base/url.h"

namespace partner::nginx {
namespace {

// A named location keeps the client's query, and "rewrite" and try_files append it to their own.
std::string_view own_query(const ngx_http_request_t* r, const RequestCtx& ctx) {
    std::string_view client_query = ctx.hidden_uri.empty() ? view(r->main->unparsed_uri) : ctx.hidden_uri;
    take_until(client_query, '?');
    std::string_view query = view(r->args);
    if (query == client_query || query.ends_with(concat({"&", client_query}))) {
        query.remove_suffix(client_query.size());
    }
    return query;
}

// The part of the path that chooses among the location's content.
std::string_view path_below_prefix(const PendingCheck& check) {
    if (!check.location || !check.location->is_prefix() || !check.path.starts_with(check.location->name())) {
        return check.path;
    }
    const std::string_view name = check.location->name();
    const std::string_view rest = check.path.substr(name.rfind('/') + 1);
    return rest.empty() ? check.path : rest;
}

// A front controller that is asked for its own URI shows the page of its folder.
bool is_index_of_protected_folder(ngx_http_request_t* r) {
    const std::string_view path = view(r->uri);
    const size_t name = path.rfind('/') + 1;
    return path.substr(name).starts_with("index.") &&
           location_conf(find_location(r, path.substr(0, name))).access != nullptr;
}

// nginx evaluates a variable again once it is not valid. One from "set" becomes empty.
template <class Predicate>
void forget_variables(const ngx_http_request_t* r, Predicate is_stale) {
    for (ngx_http_variable_value_t& value : variables_of(r)) {
        if (value.valid != 0 && is_stale(view(value))) {
            value.valid = 0;
        }
    }
}

void set_request_uri(ngx_http_request_t* r, std::string_view uri) {
    const std::string_view old = view(std::exchange(r->unparsed_uri, borrow(uri)));
    forget_variables(r, [old](std::string_view value) { return value == old; });
}

} // namespace

bool is_bound_for_error_page(const ngx_http_request_t* r, const PendingCheck& check) {
    return check.denied || (r->err_status >= NGX_HTTP_BAD_REQUEST && r->err_status != check.error_status);
}

bool error_page_names_content(ngx_http_request_t* r, const PendingCheck& check) {
    const std::string target = concat({view(r->uri), "?", own_query(r, request_ctx(r))});
    return view(r->uri) == check.path || repeats_segment(target, path_below_prefix(check)) ||
           is_index_of_protected_folder(r);
}

void hide_request_uri(ngx_http_request_t* r) {
    RequestCtx& ctx = request_ctx(r);
    if (ctx.hidden_uri.empty()) {
        ctx.hidden_uri = view(r->main->unparsed_uri);
    }
    const std::string_view query = own_query(r, ctx);
    r->args = borrow(query);
    r->valid_unparsed_uri = 0;
    set_request_uri(r, view(copy_to(r->pool, encode_target(view(r->uri), query))));

    // "set" and "map" may have made copies.
    const std::string_view raw_path = without_query(ctx.hidden_uri);
    forget_variables(r, [&ctx, raw_path](std::string_view value) {
        return value == ctx.hidden_uri ||
               (raw_path.size() > 1 && (contains(value, raw_path) || contains(value, ctx.client_path)));
    });
}

ngx_int_t restore_request_uri(ngx_http_request_t* r) {
    const RequestCtx* ctx = find_request_ctx(r);
    if (r == r->main && ctx != nullptr && !ctx->hidden_uri.empty()) {
        set_request_uri(r, ctx->hidden_uri);
    }
    return NGX_OK;
}

} // namespace partner::nginx
