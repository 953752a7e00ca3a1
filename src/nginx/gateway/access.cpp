#include "nginx/gateway/access.h"

#include <algorithm>

#include "base/url.h"
#include "access/admission.h"
#include "signin/link/entry.h"
#include "signin/page_url.h"
#include "access/target.h"
#include "nginx/gateway/counters.h"
#include "nginx/gateway/send_response.h"
#include "nginx/gateway/error_page.h"
#include "nginx/gateway/shared_state.h"
#include "nginx/gateway/steps.h"
#include "nginx/runtime/log.h"

namespace partner::nginx {
namespace {

const AccessRule* rule_of(Location location) {
    const LocationConf& conf = location_conf(location);
    return conf.access != nullptr ? conf.rule : nullptr;
}

bool is_admitted_by(const Visit& visit, const AccessRule* rule) {
    return std::find(visit.admitted_by.begin(), visit.admitted_by.end(), rule) != visit.admitted_by.end();
}

void add_check(Visit& visit, const PendingCheck& check) {
    const auto is_same = [&check](const PendingCheck& other) {
        return other.request == check.request && other.location == check.location &&
               other.path == check.path && other.entered == check.entered &&
               !is_bound_for_error_page(check.request, other);
    };
    if (rule_of(*check.location) != nullptr &&
        std::none_of(visit.pending_checks.begin(), visit.pending_checks.end(), is_same)) {
        visit.pending_checks.push_back(check);
    }
}

// Whether a URI in this location brings what the same URI brings in `owner`, the location that it belongs to.
bool has_same_content(ngx_http_request_t* r, Location owner) {
    const OtherModules& modules = *gate_conf(r).other_modules;
    const ngx_http_upstream_srv_conf_t* ours = modules.upstream_of(Location(r));
    const ngx_http_upstream_srv_conf_t* theirs = modules.upstream_of(owner);
    const bool both_files = r->content_handler == nullptr && owner.core().handler == nullptr;
    const bool comparable = both_files || (ours != nullptr && theirs != nullptr);
    const bool same = both_files ? view(core_location(r).root) == view(owner.core().root) : ours == theirs;

    // Every URI belongs to "location /". There it counts only if the client chose all of it.
    if (owner.name().size() <= 1 && !owner.is_exact()) {
        return comparable && same && visit_of(r).client_path.ends_with(view(r->uri));
    }
    return !comparable || same;
}

// "rewrite ... break" and try_files change the URI without a search for its location.
void note_changed_uri(ngx_http_request_t* r, Visit& visit) {
    const bool unchanged = r == r->main && r->uri.data == borrow(visit.client_path).data;
    if (unchanged || location_conf(r).has_own_rule || location_conf(r).is_explicitly_open()) {
        return;
    }
    const Location owner = find_location(r, view(r->uri));
    const AccessRule* rule = rule_of(owner);
    if (rule != nullptr && rule != rule_of(Location(r)) && has_same_content(r, owner)) {
        add_check(visit,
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
void allow(ngx_http_request_t* r, Visit& visit, const PendingCheck& check, const gate::Held& held) {
    const bool first = visit.session == nullptr;
    visit.partner = held.partner;
    visit.session = &*held.session;
    visit.branding = visit.branding && location_conf(*check.location).branding.value_or(true);
    if (first) {
        visit.reason = gate::word_for(gate::Reason::session);
        visit.path = check.path;
        visit.content = content_name(r, *check.location);
        counters_of(gate_conf(r), held.partner).count(gate::Reason::session);
    }
}

const gate::Held* find_admission(ngx_http_request_t* r, const gate::Access& access,
                                 const gate::Partner* only) {
    return gate::admit(opened_jar(r), access, only, SharedLedger(gate_conf(r)));
}

std::optional<std::string> link_token(const ngx_http_request_t* r) {
    return is_get_or_head(r) ? gate::find_token(first_target(r).second, false) : std::nullopt;
}

// The response to a subrequest must not end up inside one that a shared cache may keep.
bool is_too_late_to_be_private(const ngx_http_request_t* r, const Visit& visit) {
    return r->main->header_sent != 0 && !visit.must_be_private;
}

bool admit_subrequest(ngx_http_request_t* r, const Visit& visit, const AccessRule& rule) {
    return is_admitted_by(visit, &rule) ||
           (find_admission(r, rule.access, nullptr) != nullptr && !is_too_late_to_be_private(r, visit));
}

bool admit_main_request(ngx_http_request_t* r, Visit& visit, const PendingCheck& check,
                        const AccessRule& rule) {
    if (visit.refusal_status != 0 || link_token(r)) {
        return false;
    }
    // An internal redirect stays with its partner wherever it can.
    const bool keeps_partner = visit.session != nullptr && rule.access.includes(*visit.partner);
    const gate::Partner* only =
        keeps_partner ? visit.partner : gate::named_partner(first_target(r).second, gate_conf(r).partners);
    const gate::Held* held = find_admission(r, rule.access, only);
    if (held == nullptr) {
        return false;
    }
    if (!keeps_partner || !is_admitted_by(visit, &rule)) {
        allow(r, visit, check, *held);
    }
    return true;
}

// Admits the request if one of its sessions passes the check.
bool admit(ngx_http_request_t* r, Visit& visit, const PendingCheck& check) {
    if (check.denied) {
        return false;
    }
    const AccessRule& rule = *rule_of(*check.location);
    if (r == r->main ? !admit_main_request(r, visit, check, rule) : !admit_subrequest(r, visit, rule)) {
        return false;
    }
    if (!is_admitted_by(visit, &rule)) {
        visit.admitted_by.push_back(&rule);
    }
    visit.must_be_private = true;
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
ngx_int_t deny(ngx_http_request_t* r, Visit& visit, PendingCheck check) {
    for (PendingCheck& pending : visit.pending_checks) {
        pending.denied = pending.denied || pending.request == r;
    }
    if (r != r->main) {
        return deny_subrequest(r, check);
    }
    if (visit.refusal_status != 0) {
        ngx_http_finalize_request(r, deliver_first_refusal(r));
        return NGX_DONE;
    }
    // Our own handler failed, and error_page leads back to the content.
    if (check.denied) {
        return NGX_HTTP_INTERNAL_SERVER_ERROR;
    }
    gate::Context& context = make_context(r);
    if (const auto token = link_token(r)) {
        carry_out(r, context, gate::enter_by_link(context, *token, gate::current_page(context)));
    } else {
        carry_out(r, context, gate::turn_away(context, rule_of(*check.location)->access));
    }
    return NGX_DONE;
}

// Runs those of the request's checks that are due, oldest first. Gives the first that it does not pass.
template <class IsDue>
std::optional<PendingCheck> run_checks(ngx_http_request_t* r, Visit& visit, IsDue is_due) {
    auto& checks = visit.pending_checks;
    for (auto check = checks.begin(); check != checks.end();) {
        if (check->request != r || !is_due(*check)) {
            ++check;
        } else if (admit(r, visit, *check)) {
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
    Visit& visit = visit_of(r);
    visit.member_variables.end_limits(r);
    const auto is_due = [r, uri_is_final](const PendingCheck& check) {
        return guards_content(r, check, uri_is_final);
    };
    auto failed = run_checks(r, visit, is_due);
    if (!failed && (uri_is_final || r->valid_location == 0) && r->err_status < NGX_HTTP_BAD_REQUEST) {
        note_changed_uri(r, visit);
        failed = run_checks(r, visit, is_due);
    }
    return failed ? deny(r, visit, *failed) : NGX_DECLINED;
}

std::optional<PendingCheck> check_return(ngx_http_request_t* r) {
    return run_checks(r, visit_of(r), [r](const PendingCheck& check) { return guards_return(r, check); });
}

} // namespace

void note_location(ngx_http_request_t* r, const LocationVisit& visited) {
    Visit& visit = visit_of(r);
    const AccessRule* rule = rule_of(visited.location);
    // A server that is protected as a whole may rewrite a URL to one of its public locations.
    if (rule != nullptr && (rule->in_location || visited.kind != LocationVisit::Kind::skipped_by_rewrite)) {
        add_check(visit, {.request = r,
                          .location = visited.location,
                          .path = visited.path,
                          .error_status = visited.error_status,
                          .entered = visited.kind == LocationVisit::Kind::entered});
    }
    if (visit.client_location) {
        return;
    }
    visit.client_location = visited.location;
    for (const Location other : visit.other_locations) {
        if (rule_of(other) != rule) {
            add_check(visit, {.request = r, .location = other, .path = visit.client_path});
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
    const Visit* visit = find_visit(r);
    if (visit == nullptr || r->content_handler == nullptr || location_conf(r).is_endpoints) {
        return NGX_DECLINED;
    }
    // The checks that are left are those of an error page, or of the page that this subrequest is a part of.
    if (std::any_of(visit->pending_checks.begin(), visit->pending_checks.end(),
                    [r](const PendingCheck& check) { return check.request == r->main; })) {
        hide_request_uri(r);
    }
    return NGX_DECLINED;
}

bool admit_to_return(ngx_http_request_t* r) {
    return !check_return(r);
}

ngx_int_t deny_return(ngx_http_request_t* r) {
    return deny(r, visit_of(r), check_return(r).value());
}

const gate::Held* foresee_admission(ngx_http_request_t* r, Visit& visit) {
    const gate::Access* access = location_conf(r).access;
    if (access == nullptr || visit.answered) {
        return nullptr;
    }
    const gate::Held* held =
        find_admission(r, *access, gate::named_partner(first_target(r).second, gate_conf(r).partners));
    if (held != nullptr && r->main->header_sent == 0) {
        visit.must_be_private = true;
    }
    return held;
}

} // namespace partner::nginx
