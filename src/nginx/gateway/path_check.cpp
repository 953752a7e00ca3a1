#include "nginx/gateway/path_check.h"

#include <algorithm>

#include "access/path.h"
#include "base/url.h"
#include "nginx/gateway/request_ctx.h"
#include "nginx/gateway/send_response.h"
#include "nginx/gateway/steps.h"
#include "nginx/runtime/log.h"
#include "signin/pages.h"

namespace partner::nginx {
namespace {

bool less_nocase(std::string_view a, std::string_view b) {
    return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end(),
                                        [](char x, char y) { return to_lower(x) < to_lower(y); });
}

bool is_restricted(Location location) {
    return location_conf(location).access != nullptr || location_conf(location).is_personalised;
}

void index_children(Location parent, ServerConf& server) {
    for (const Location location : parent.children()) {
        server.has_narrow_locations |= is_restricted(location) && !location.is_prefix();
        if (!location.is_regex()) {
            server.location_names.push_back(location.name());
        }
        index_children(location, server);
    }
}

// The path with its start spelt as the longest location name that matches it when case is ignored, as
// Express and IIS ignore it. None if it is spelt so already.
std::optional<std::string> in_location_case(std::string_view path, std::span<const std::string_view> names) {
    std::string_view start = path;
    auto end = names.end();
    while ((end = std::upper_bound(names.begin(), end, start, less_nocase)) != names.begin()) {
        const std::string_view name = *(end - 1);
        if (starts_with_nocase(start, name)) {
            const auto first = std::lower_bound(names.begin(), end, name, less_nocase);
            if (std::find(first, end, path.substr(0, name.size())) != end) {
                return std::nullopt;
            }
            return concat({name, path.substr(name.size())});
        }
        const auto same = [](char a, char b) { return to_lower(a) == to_lower(b); };
        start = {start.begin(),
                 std::mismatch(start.begin(), start.end(), name.begin(), name.end(), same).first};
    }
    return std::nullopt;
}

void note_other_location(RequestCtx& ctx, Location location) {
    auto& noted = ctx.other_locations;
    if (is_restricted(location) && std::find(noted.begin(), noted.end(), location) == noted.end()) {
        noted.push_back(location);
    }
}

// Many origins ignore case, and a final slash.
void note_respellings(ngx_http_request_t* r, RequestCtx& ctx, std::string_view path) {
    const ServerConf& server = server_conf(r);
    const auto respelt = in_location_case(path, server.location_names);
    if (respelt) {
        note_other_location(ctx, find_location(r, *respelt));
        path = *respelt;
    }
    if (!server.has_narrow_locations) {
        return;
    }
    const std::string_view trimmed = path.substr(0, path.size() - (path.ends_with('/') ? 1 : 0));
    const std::string lower = lowercase(trimmed);
    if (lower == path || trimmed.empty() || find_location(r, ctx.client_path).is_exact()) {
        return;
    }
    for (const std::string_view reading : {trimmed, std::string_view(lower)}) {
        if (const Location location = find_location(r, reading);
            !location.is_prefix() && !location.name().empty()) {
            note_other_location(ctx, location);
        }
    }
}

ngx_int_t refuse_path(ngx_http_request_t* r) {
    debug_log(r->connection->log, "the path is refused, because an origin could read it as another");
    if (r != r->main) {
        return NGX_HTTP_BAD_REQUEST;
    }
    RequestCtx& ctx = request_ctx(r);
    ctx.pending_checks.push_back({.request = r, .location = {}, .path = ctx.client_path, .denied = true});
    if (gateway_conf(r).partners.size() > 0) {
        Context& context = make_context(r);
        execute(r, context, show_page(context, Reason::bad_path, nullptr));
        return NGX_DONE;
    }
    ctx.reason = word_for(Reason::bad_path);
    const std::string page =
        plain_page(ctx.reason, "This address is not right", "Part of it may be missing or mistyped.", "", "");
    ngx_http_finalize_request(r, send_response(r, {.status = NGX_HTTP_BAD_REQUEST, .page = page}));
    return NGX_DONE;
}

// An escaped or doubled slash, as in a DOI, can go to the origin if it plays no part in choosing the
// location.
bool can_pass_as_sent(ngx_http_request_t* r, std::string_view raw_path) {
    const std::string strict = strict_reading(raw_path);
    return !contains(raw_path, "#") && !contains(raw_path, "\\") &&
           find_location(r, strict) == find_location(r, view(r->uri));
}

bool starts_with_parent(std::string_view rest) {
    return take_until(rest, '/') == "..";
}

// "location /img { proxy_pass http://app/img/; }" turns /img../a into /img/../a, and so can a capture.
bool splits_off_dot_segment(const ngx_http_request_t* r) {
    const std::string_view path = view(r->uri);
    if (!contains(path, "..")) {
        return false;
    }
    if (const Location location(r); location.is_prefix() && path.starts_with(location.name())) {
        return starts_with_parent(path.substr(location.name().size()));
    }
    for (ngx_uint_t i = 2; r->captures_data == r->uri.data && i < r->ncaptures; i += 2) {
        if (r->captures[i] >= 0 && starts_with_parent(path.substr(static_cast<size_t>(r->captures[i])))) {
            return true;
        }
    }
    return false;
}

// A line break would end the upstream's request line, and start a request of the client's own making.
bool passes_on_control_character(const ngx_http_request_t* r) {
    return std::any_of(r->uri.data, r->uri.data + r->uri.len, is_control) &&
           gateway_conf(r).other_modules->proxy_pass_has_variables(Location(r));
}

} // namespace

void index_locations(ngx_conf_t* cf) {
    for (const ngx_http_core_srv_conf_t* core : all_servers(core_main_conf(cf))) {
        auto& server = *static_cast<ServerConf*>(core->ctx->srv_conf[ngx_http_partner_module.ctx_index]);
        index_children(Location(*core), server);
        std::sort(server.location_names.begin(), server.location_names.end(), less_nocase);
    }
}

ngx_int_t check_path(ngx_http_request_t* r) {
    const auto [raw_path, query] = original_target(r);
    const PathRisk risk = assess_path(raw_path);
    RequestCtx& ctx = request_ctx(r);

    // nginx rejected the request while reading it, and r->uri is an error page's by now.
    const bool redirected = r->internal != 0;
    ctx.client_path = redirected ? view(copy_to(r->pool, percent_decode(raw_path))) : view(r->uri);

    if (risk == PathRisk::hidden_dot_segment || (redirected && risk == PathRisk::dot_segment)) {
        return refuse_path(r);
    }
    if (!redirected && risk != PathRisk::none &&
        (risk == PathRisk::dot_segment || !can_pass_as_sent(r, raw_path))) {
        // $request_uri, and so FastCGI's REQUEST_URI, come from this too.
        r->unparsed_uri = copy_to(r->pool, encode_target(view(r->uri), query));
        debug_log(r->connection->log, "the path is normalised for the origin");
    }
    note_respellings(r, ctx, ctx.client_path);
    for (const std::string& reading : loose_readings(ctx.client_path)) {
        note_other_location(ctx, find_location(r, reading));
        note_respellings(r, ctx, reading);
    }
    return NGX_DECLINED;
}

ngx_int_t check_path_in_location(ngx_http_request_t* r) {
    if (splits_off_dot_segment(r) || passes_on_control_character(r)) {
        return refuse_path(r);
    }
    return NGX_DECLINED;
}

} // namespace partner::nginx
