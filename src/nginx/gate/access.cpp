#include "nginx/gate/access.h"

#include <algorithm>

#include "base/url.h"
#include "gate/admission.h"
#include "gate/entry.h"
#include "gate/page_url.h"
#include "gate/target.h"
#include "nginx/gate/arrival.h"
#include "nginx/gate/counters.h"
#include "nginx/gate/deliver.h"
#include "nginx/gate/ledger.h"
#include "nginx/gate/steps.h"
#include "nginx/gate/visit.h"
#include "nginx/runtime/headers.h"
#include "nginx/runtime/log.h"

namespace partner::nginx {
namespace {

ngx_http_output_header_filter_pt next_header_filter;

// A request's stay in a gated location. "rewrite" can move it on before any access check has run there.
struct Stay {
    explicit Stay(ngx_http_request_t* r, Stay* earlier = nullptr)
        : request(r), location(location_conf(r)), name(core_location(r).name), path(r->uri),
          error_status(r->err_status), earlier(earlier) {}

    const ngx_http_request_t* request;
    const LocationConf& location;
    ngx_str_t name;
    ngx_str_t path;
    ngx_uint_t error_status;
    Stay* earlier;
    bool settled = false;
};

std::string_view content_name(ngx_http_request_t* r, const Stay& stay) {
    ngx_str_t name{};
    if (ngx_http_complex_value_t* content = stay.location.content;
        content != nullptr && ngx_http_complex_value(r, content, &name) != NGX_OK) {
        throw std::bad_alloc();
    }
    // A variable may bring a decoded part of the path, and this goes into headers and logs.
    if (std::any_of(name.data, name.data + name.len, is_control)) {
        name = copy_to(r->pool, escape_unsafe(view(name)));
    }
    if (name.len == 0) {
        name = stay.name;
    }
    return name.len > 0 ? view(name) : "/";
}

// After an internal redirect, the visit keeps the name and path of what the member asked for.
void let_in(ngx_http_request_t* r, Visit& visit, const Stay& stay, const gate::Held& held) {
    const LocationConf& location = stay.location;
    const bool first = visit.session == nullptr;
    visit.partner = held.partner;
    visit.session = &*held.session;
    visit.admitted_by = location.access;
    visit.must_be_private = true;
    visit.branding = visit.branding && location.branding.value_or(true);
    if (first) {
        visit.reason = gate::word_for(gate::Reason::session);
        visit.path = view(stay.path);
        visit.content = content_name(r, stay);
        counters_of(gate_conf(r), held.partner).count(gate::Reason::session);
    }
}

const gate::Held* find_admission(ngx_http_request_t* r, const gate::Access& access,
                                 const gate::Partner* only) {
    return gate::admit(opened_jar(r), access, only, SharedLedger(gate_conf(r)));
}

// A subrequest cannot sign anyone in, and its answer must not end up inside one that a shared cache may keep.
ngx_int_t guard_subrequest(ngx_http_request_t* r, Visit& visit, const gate::Access& access) {
    if (find_admission(r, access, nullptr) == nullptr) {
        return NGX_HTTP_UNAUTHORIZED;
    }
    if (r->main->header_sent != 0 && !visit.must_be_private) {
        write_log(NGX_LOG_ERR, r->connection->log,
                  "a page that is not gated may not include gated content; give it partner_access too");
        return NGX_HTTP_FORBIDDEN;
    }
    visit.must_be_private = true;
    return NGX_DECLINED;
}

// A refusal finalizes the request here: "satisfy any" would let another handler overrule a returned 401 or
// 403.
ngx_int_t guard_request(ngx_http_request_t* r, Visit& visit, const Stay& stay) {
    const gate::Access& access = *stay.location.access;
    if (visit.refusal_status != 0) {
        ngx_http_finalize_request(r, deliver_first_refusal(r));
        return NGX_DONE;
    }
    if (!visit.plain_target.empty()) {
        use_plain_target(r, visit.plain_target);
    }
    const std::string_view query = first_target(r).second;
    if (const auto token = is_get_or_head(r) ? gate::find_token(query, false) : std::nullopt) {
        gate::Context& context = make_context(r);
        carry_out(r, context, gate::enter_by_link(context, *token, gate::current_page(context)));
        return NGX_DONE;
    }
    // An internal redirect stays with its partner wherever it can.
    const bool keeps = visit.session != nullptr && access.includes(*visit.partner);
    const gate::Partner* only = keeps ? visit.partner : gate::named_partner(query, gate_conf(r).partners);
    if (const gate::Held* held = find_admission(r, access, only)) {
        let_in(r, visit, stay, *held);
        return NGX_DECLINED;
    }
    gate::Context& context = make_context(r);
    carry_out(r, context, gate::turn_away(context, access));
    return NGX_DONE;
}

ngx_int_t guard(ngx_http_request_t* r, const Stay& stay) {
    Visit& visit = visit_of(r);
    if (visit.admitted_by == stay.location.access) {
        return NGX_DECLINED;
    }
    return r == r->main ? guard_request(r, visit, stay) : guard_subrequest(r, visit, *stay.location.access);
}

// An error page, such as the one for limit_req, is none of a location's content. But a named location keeps
// the gated URI, and an application can still see it.
bool is_error_file(const ngx_http_request_t* r, const Stay& stay) {
    return r->err_status >= NGX_HTTP_BAD_REQUEST && r->err_status != stay.error_status &&
           r->content_handler == nullptr && view(r->uri) != view(stay.path);
}

// Makes up the checks of the locations that were left early, oldest first.
ngx_int_t guard_left_behind(ngx_http_request_t* r, Stay* stay) {
    while (stay != nullptr && stay->request != r) {
        stay = stay->earlier;
    }
    if (stay == nullptr || stay->settled) {
        return NGX_DECLINED;
    }
    // A refusal has finalized the request, and may have freed it.
    if (const ngx_int_t rc = guard_left_behind(r, stay->earlier); rc != NGX_DECLINED) {
        return rc;
    }
    const bool left = stay->location.access != location_conf(r).access;
    if (left && is_error_file(r, *stay)) {
        return NGX_DECLINED;
    }
    stay->settled = true;
    return left ? guard(r, *stay) : NGX_DECLINED;
}

// Such an answer is nginx's to give, as it is with auth_basic, but seldom what the operator meant.
void warn_if_unchecked(ngx_http_request_t* r) {
    const Stay* stay = r->headers_out.status < NGX_HTTP_SPECIAL_RESPONSE ? find_in<Stay>(r->pool) : nullptr;
    if (stay != nullptr && stay->request == r && !stay->settled) {
        static ThrottledLog unchecked;
        unchecked.write(
            NGX_LOG_WARN, r->connection->log,
            concat({"\"return\" answered for the gated location ", quote(view(stay->name)),
                    " before partner_access was checked; reach it by try_files, or turn that off"}));
    }
}

void keep_from_caches(ngx_http_request_t* r) {
    const Visit* visit = find_visit(r);
    if (visit != nullptr && visit->answered) {
        forbid_storing(r);
        return;
    }
    warn_if_unchecked(r);
    if (visit != nullptr && visit->must_be_private) {
        make_private(r, false);
    }
}

ngx_int_t privacy_filter(ngx_http_request_t* r) noexcept {
    const bool done = r != r->main || guarded(r->connection->log, false, [r] {
                          keep_from_caches(r);
                          return true;
                      });
    return done ? next_header_filter(r) : NGX_ERROR;
}

} // namespace

ngx_int_t note_location(ngx_http_request_t* r) {
    if (location_conf(r).access != nullptr) {
        make_in<Stay>(r->pool, r, find_in<Stay>(r->pool));
    }
    return NGX_DECLINED;
}

ngx_int_t guard_location(ngx_http_request_t* r) {
    const LocationConf& location = location_conf(r);
    if (location.is_endpoints) {
        return NGX_DECLINED;
    }
    const ngx_int_t rc = guard_left_behind(r, find_in<Stay>(r->pool));
    return rc == NGX_DECLINED && location.access != nullptr ? guard(r, Stay(r)) : rc;
}

const gate::Held* foresee_admission(ngx_http_request_t* r, Visit& visit) {
    const gate::Access* access = location_conf(r).access;
    if (access == nullptr || visit.answered) {
        return nullptr;
    }
    const gate::Held* held =
        find_admission(r, *access, gate::named_partner(first_target(r).second, gate_conf(r).partners));
    visit.must_be_private = visit.must_be_private || held != nullptr;
    return held;
}

void install_privacy_filter() {
    next_header_filter = std::exchange(ngx_http_top_header_filter, privacy_filter);
}

} // namespace partner::nginx
