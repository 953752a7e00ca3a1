#include "nginx/gateway/pending_checks.h"

#include <algorithm>

#include "nginx/gateway/error_page.h"

namespace partner::nginx {
namespace {

void add_check(ngx_http_request_t* r, const PendingCheck& check) {
    auto& checks = request_ctx(r).pending_checks;
    const auto is_same = [&](const PendingCheck& other) {
        return other.request == r && other.location == check.location && other.path == check.path &&
               other.entered == check.entered && !is_bound_for_error_page(r, other);
    };
    if (rule_of(*check.location) != nullptr && std::none_of(checks.begin(), checks.end(), is_same)) {
        checks.push_back(check);
    }
}

// Whether a URI in this location brings what the same URI brings in `owner`, the location that it belongs to.
bool has_same_content(ngx_http_request_t* r, Location owner) {
    const OtherModules& modules = *gateway_conf(r).other_modules;
    const ngx_http_upstream_srv_conf_t* ours = modules.upstream_of(Location(r));
    const ngx_http_upstream_srv_conf_t* theirs = modules.upstream_of(owner);
    const bool both_files = r->content_handler == nullptr && owner.core().handler == nullptr;
    const bool comparable = both_files || (ours != nullptr && theirs != nullptr);
    const bool same = both_files ? view(core_location(r).root) == view(owner.core().root) : ours == theirs;

    // Every URI belongs to "location /". There it counts only if the client chose all of it.
    if (owner.name().size() <= 1 && !owner.is_exact()) {
        return comparable && same && request_ctx(r).client_path.ends_with(view(r->uri));
    }
    return !comparable || same;
}

} // namespace

void note_location(ngx_http_request_t* r, const LocationMatch& match) {
    const AccessRule* rule = rule_of(match.location);
    // A server that is protected as a whole may rewrite a URL to one of its public locations.
    if (rule != nullptr && (rule->in_location || match.kind != LocationMatch::Kind::skipped_by_rewrite)) {
        add_check(r, {r, match.location, match.path, match.error_status,
                      match.kind == LocationMatch::Kind::entered});
    }
    RequestCtx& ctx = request_ctx(r);
    if (ctx.client_location) {
        return;
    }
    ctx.client_location = match.location;
    for (const Location other : ctx.other_locations) {
        if (rule_of(other) != rule) {
            add_check(r, {r, other, ctx.client_path});
        }
    }
}

void note_changed_uri(ngx_http_request_t* r) {
    const bool unchanged = r == r->main && r->uri.data == borrow(request_ctx(r).client_path).data;
    if (unchanged || location_conf(r).has_own_rule || location_conf(r).is_explicitly_open()) {
        return;
    }
    const Location owner = find_location(r, view(r->uri));
    const AccessRule* rule = rule_of(owner);
    if (rule != nullptr && rule != rule_of(Location(r)) && has_same_content(r, owner)) {
        add_check(r, {r, owner, view(r->uri), r->err_status});
    }
}

bool is_due(ngx_http_request_t* r, const PendingCheck& check, CheckPoint point) {
    if (check.request != r) {
        return false;
    }
    const bool for_error_page = is_bound_for_error_page(r, check);
    if (point == CheckPoint::rewrite_response) {
        // Health checks rely on "return" in a location that only inherits partner_access from its server.
        return !for_error_page && rule_of(*check.location)->in_location;
    }
    if (!for_error_page) {
        return true;
    }
    if (r->content_handler != nullptr) {
        // A location may use "return 404" to hand its content to an application.
        return (check.entered && !check.denied) || error_page_names_content(r, check);
    }
    return point == CheckPoint::content && error_page_names_content(r, check);
}

} // namespace partner::nginx
