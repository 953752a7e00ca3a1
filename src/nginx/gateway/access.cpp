#include "nginx/gateway/access.h"

#include <algorithm>

#include "access/admission.h"
#include "access/target.h"
#include "base/url.h"
#include "nginx/gateway/counters.h"
#include "nginx/gateway/error_page.h"
#include "nginx/gateway/send_response.h"
#include "nginx/gateway/shared_state.h"
#include "nginx/gateway/steps.h"
#include "nginx/runtime/log.h"
#include "signin/denial.h"
#include "signin/link/entry.h"
#include "signin/page_url.h"

namespace partner::nginx {
namespace {

const AccessRule* rule_of(Location location) {
    const LocationConf& conf = location_conf(location);
    return conf.access != nullptr ? conf.rule : nullptr;
}

bool is_admitted_by(const RequestCtx& ctx, const AccessRule* rule) {
    return std::find(ctx.admitted_by.begin(), ctx.admitted_by.end(), rule) != ctx.admitted_by.end();
}

void add_check(RequestCtx& ctx, const PendingCheck& check) {
    const auto is_same = [&check](const PendingCheck& other) {
        return other.request == check.request && other.location == check.location &&
               other.path == check.path && other.entered == check.entered &&
               !is_bound_for_error_page(check.request, other);
    };
    if (rule_of(*check.location) != nullptr &&
        std::none_of(ctx.pending_checks.begin(), ctx.pending_checks.end(), is_same)) {
        ctx.pending_checks.push_back(check);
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

// "rewrite ... break" and try_files change the URI without a search for its location.
void note_changed_uri(ngx_http_request_t* r, RequestCtx& ctx) {
    const bool unchanged = r == r->main && r->uri.data == borrow(ctx.client_path).data;
    if (unchanged || location_conf(r).has_own_rule || location_conf(r).is_explicitly_open()) {
        return;
    }
    const Location owner = find_location(r, view(r->uri));
    const AccessRule* rule = rule_of(owner);
    if (rule != nullptr && rule != rule_of(Location(r)) && has_same_content(r, owner)) {
        add_check(ctx,
                  {.request = r, .location = owner, .path = view(r->uri), .error_status = r->err_status});
    }
}

std::string_view content_name(ngx_http_request_t* r, Location location) {
    ngx_str_t name{};
    if (ngx_http_complex_value_t* content = location_conf(location).content;
        content != nullptr && ngx_http_complex_value(r, content, &name) != NGX_OK) {
        throw std::bad_alloc();
    }
    // A variable may bring a decoded part of the path, and this goes into headers and logs.
    if (std::any_of(name.data, name.data + name.len, is_control)) {
        name = copy_to(r->pool, escape_unsafe(view(name)));
    }
    if (name.len > 0) {
        return view(name);
    }
    return location.name().empty() ? "/" : location.name();
}

// After an internal redirect, the visit keeps the name and path of what the member asked for.
void allow(ngx_http_request_t* r, RequestCtx& ctx, const PendingCheck& check, const SessionCookie& held) {
    const bool first = ctx.session == nullptr;
    ctx.partner = held.partner;
    ctx.session = &*held.session;
    ctx.branding = ctx.branding && location_conf(*check.location).branding.value_or(true);
    if (first) {
        ctx.reason = word_for(Reason::session);
        ctx.path = check.path;
        ctx.content = content_name(r, *check.location);
        counters_of(gateway_conf(r), held.partner).count(Reason::session);
    }
}

const SessionCookie* find_admission(ngx_http_request_t* r, const Access& access, const Partner* only) {
    return find_session(opened_cookies(r), access, only, SharedState(gateway_conf(r)));
}

std::optional<std::string> link_token(const ngx_http_request_t* r) {
    return is_get_or_head(r) ? find_token(original_target(r).second, false) : std::nullopt;
}

// The response to a subrequest must not end up inside one that a shared cache may keep.
bool is_too_late_to_be_private(const ngx_http_request_t* r, const RequestCtx& ctx) {
    return r->main->header_sent != 0 && !ctx.must_be_private;
}

bool admit_subrequest(ngx_http_request_t* r, const RequestCtx& ctx, const AccessRule& rule) {
    return is_admitted_by(ctx, &rule) ||
           (find_admission(r, rule.access, nullptr) != nullptr && !is_too_late_to_be_private(r, ctx));
}

bool admit_main_request(ngx_http_request_t* r, RequestCtx& ctx, const PendingCheck& check,
                        const AccessRule& rule) {
    if (ctx.refusal_status != 0 || link_token(r)) {
        return false;
    }
    // An internal redirect stays with its partner wherever it can.
    const bool keeps_partner = ctx.session != nullptr && rule.access.includes(*ctx.partner);
    const Partner* only =
        keeps_partner ? ctx.partner : named_partner(original_target(r).second, gateway_conf(r).partners);
    const SessionCookie* held = find_admission(r, rule.access, only);
    if (held == nullptr) {
        return false;
    }
    if (!keeps_partner || !is_admitted_by(ctx, &rule)) {
        allow(r, ctx, check, *held);
    }
    return true;
}

// Admits the request if one of its sessions passes the check.
bool admit(ngx_http_request_t* r, RequestCtx& ctx, const PendingCheck& check) {
    if (check.denied) {
        return false;
    }
    const AccessRule& rule = *rule_of(*check.location);
    if (r == r->main ? !admit_main_request(r, ctx, check, rule) : !admit_subrequest(r, ctx, rule)) {
        return false;
    }
    if (!is_admitted_by(ctx, &rule)) {
        ctx.admitted_by.push_back(&rule);
    }
    ctx.must_be_private = true;
    return true;
}

// A subrequest cannot sign anyone in.
ngx_int_t deny_subrequest(ngx_http_request_t* r, const PendingCheck& check) {
    if (find_admission(r, rule_of(*check.location)->access, nullptr) == nullptr) {
        return NGX_HTTP_UNAUTHORIZED;
    }
    write_log(NGX_LOG_ERR, r->connection->log,
              "a page that is not gated may not include gated content; give it partner_access too");
    return NGX_HTTP_FORBIDDEN;
}

// Finalizes a main request here, because "satisfy any" would let another handler overrule a 401 or a 403.
ngx_int_t deny_request(ngx_http_request_t* r, RequestCtx& ctx, PendingCheck check) {
    for (PendingCheck& pending : ctx.pending_checks) {
        pending.denied = pending.denied || pending.request == r;
    }
    if (r != r->main) {
        return deny_subrequest(r, check);
    }
    if (ctx.refusal_status != 0) {
        ngx_http_finalize_request(r, send_first_refusal(r));
        return NGX_DONE;
    }
    // Our own handler failed, and error_page leads back to the content.
    if (check.denied) {
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }
    Context& context = make_context(r);
    if (const auto token = link_token(r)) {
        execute(r, context, enter_by_link(context, *token, current_page(context)));
    } else {
        execute(r, context, deny(context, rule_of(*check.location)->access));
    }
    return NGX_DONE;
}

// Runs those of the request's checks that are due, oldest first. Gives the first that it does not pass.
template <class IsDue>
std::optional<PendingCheck> run_checks(ngx_http_request_t* r, RequestCtx& ctx, IsDue is_due) {
    auto& checks = ctx.pending_checks;
    for (auto check = checks.begin(); check != checks.end();) {
        if (check->request != r || !is_due(*check)) {
            ++check;
        } else if (admit(r, ctx, *check)) {
            check = checks.erase(check);
        } else {
            return *check;
        }
    }
    return std::nullopt;
}

// An error page is none of a location's content, unless it is made from the protected URL. One that an
// application makes for a location's "return" or limit_req is treated as content, to be safe.
bool guards_content(ngx_http_request_t* r, const PendingCheck& check, bool uri_is_final) {
    if (!is_bound_for_error_page(r, check)) {
        return true;
    }
    if (r->content_handler != nullptr) {
        return (check.entered && !check.denied) || error_page_names_content(r, check);
    }
    return uri_is_final && error_page_names_content(r, check);
}

// Health checks rely on "return" in a location that only inherits partner_access from its server.
bool guards_return(const ngx_http_request_t* r, const PendingCheck& check) {
    return !is_bound_for_error_page(r, check) && rule_of(*check.location)->in_location;
}

ngx_int_t check_request(ngx_http_request_t* r, bool uri_is_final) {
    if (!server_conf(r).checks_paths || location_conf(r).is_endpoints) {
        return NGX_DECLINED;
    }
    RequestCtx& ctx = request_ctx(r);
    ctx.member_variables.end_limits(r);
    const auto is_due = [r, uri_is_final](const PendingCheck& check) {
        return guards_content(r, check, uri_is_final);
    };
    auto failed = run_checks(r, ctx, is_due);
    if (!failed && (uri_is_final || r->valid_location == 0) && r->err_status < NGX_HTTP_BAD_REQUEST) {
        note_changed_uri(r, ctx);
        failed = run_checks(r, ctx, is_due);
    }
    return failed ? deny_request(r, ctx, *failed) : NGX_DECLINED;
}

std::optional<PendingCheck> check_return(ngx_http_request_t* r) {
    return run_checks(r, request_ctx(r), [r](const PendingCheck& check) { return guards_return(r, check); });
}

} // namespace

void note_location(ngx_http_request_t* r, const LocationMatch& match) {
    RequestCtx& ctx = request_ctx(r);
    const AccessRule* rule = rule_of(match.location);
    // A server that is protected as a whole may rewrite a URL to one of its public locations.
    if (rule != nullptr && (rule->in_location || match.kind != LocationMatch::Kind::skipped_by_rewrite)) {
        add_check(ctx, {.request = r,
                        .location = match.location,
                        .path = match.path,
                        .error_status = match.error_status,
                        .entered = match.kind == LocationMatch::Kind::entered});
    }
    if (ctx.client_location) {
        return;
    }
    ctx.client_location = match.location;
    for (const Location other : ctx.other_locations) {
        if (rule_of(other) != rule) {
            add_check(ctx, {.request = r, .location = other, .path = ctx.client_path});
        }
    }
}

ngx_int_t check_access(ngx_http_request_t* r) {
    return check_request(r, false);
}

ngx_int_t check_before_content(ngx_http_request_t* r) {
    if (const ngx_int_t rc = check_request(r, true); rc != NGX_DECLINED) {
        return rc;
    }
    const RequestCtx* ctx = find_request_ctx(r);
    if (ctx == nullptr || r->content_handler == nullptr || location_conf(r).is_endpoints) {
        return NGX_DECLINED;
    }
    // The checks that are left are those of an error page, or of the page that this subrequest is a part of.
    if (std::any_of(ctx->pending_checks.begin(), ctx->pending_checks.end(),
                    [r](const PendingCheck& check) { return check.request == r->main; })) {
        hide_request_uri(r);
    }
    return NGX_DECLINED;
}

bool admit_to_return(ngx_http_request_t* r) {
    return !check_return(r);
}

ngx_int_t deny_return(ngx_http_request_t* r) {
    return deny_request(r, request_ctx(r), check_return(r).value());
}

const SessionCookie* foresee_admission(ngx_http_request_t* r, RequestCtx& ctx) {
    const Access* access = location_conf(r).access;
    if (access == nullptr || ctx.responded) {
        return nullptr;
    }
    const SessionCookie* held =
        find_admission(r, *access, named_partner(original_target(r).second, gateway_conf(r).partners));
    if (held != nullptr && r->main->header_sent == 0) {
        ctx.must_be_private = true;
    }
    return held;
}

} // namespace partner::nginx
