#include "nginx/gate/rewrite_phase.h"

#include "nginx/gate/access.h"
#include "nginx/gate/arrival.h"
#include "nginx/gate/path_check.h"
#include "nginx/gate/visit.h"
#include "nginx/runtime/directive.h"
#include "nginx/runtime/log.h"

namespace partner::nginx {
namespace {

ngx_http_handler_pt rewrite_module_handler;

ngx_int_t run_rewrite_module(ngx_http_request_t* r) {
    return rewrite_module_handler != nullptr ? rewrite_module_handler(r) : NGX_DECLINED;
}

bool is_redirect_status(ngx_int_t rc) {
    return rc >= NGX_HTTP_SPECIAL_RESPONSE && rc < NGX_HTTP_BAD_REQUEST;
}

// A browser sends a CORS preflight without cookies.
bool answers_preflight(const ngx_http_request_t* r) {
    return r->method == NGX_HTTP_OPTIONS && r->headers_out.status < NGX_HTTP_SPECIAL_RESPONSE &&
           r->headers_out.content_length_n <= 0;
}

// As ngx_http_filter_finalize_request() does, so that the filters start afresh with our own response.
void discard_response(ngx_http_request_t* r) {
    ngx_http_clean_header(r);
    std::fill_n(r->ctx, ngx_http_max_module, nullptr);
}

ngx_int_t enter_location(ngx_http_request_t* r) {
    // A request that nginx rejects while reading it skips the post-read phase, but not error_page.
    const Visit* known = find_visit(r);
    if (r == r->main && r->error_page != 0 && (known == nullptr || known->client_path.empty())) {
        if (const ngx_int_t rc = receive_request(r); rc != NGX_DECLINED) {
            return rc;
        }
    }
    if (!server_conf(r).checks_paths) {
        return run_rewrite_module(r);
    }
    Visit& visit = visit_of(r);
    visit.member_variables.end_limits(r);
    note_location(r);
    if (const ngx_int_t rc = check_path_in_location(r); rc != NGX_DECLINED) {
        return rc;
    }
    for (const auto notify : gate_conf(r).on_location) {
        notify(r);
    }

    visit.rewriting = r;
    const ngx_int_t rc = run_rewrite_module(r);
    visit.rewriting = nullptr;

    if (std::exchange(visit.response_withheld, false) || (is_redirect_status(rc) && !admit_to_return(r))) {
        discard_response(r);
        return deny_return(r);
    }
    if (rc == NGX_DECLINED && r == r->main) {
        visit.member_variables.begin_limits();
    }
    return rc;
}

} // namespace

// The rewrite module's handler is the first that is added. It expects to be the first that runs, too.
void wrap_rewrite_phase(ngx_conf_t* cf) {
    if (!gate_conf(cf).other_modules->has_rewrite_module()) {
        rewrite_module_handler = nullptr;
        add_phase_handler(cf, NGX_HTTP_REWRITE_PHASE, request_handler<enter_location>);
        return;
    }
    auto* handlers =
        static_cast<ngx_http_handler_pt*>(core_main_conf(cf).phases[NGX_HTTP_REWRITE_PHASE].handlers.elts);
    rewrite_module_handler = std::exchange(handlers[0], request_handler<enter_location>);
}

bool withhold_response(ngx_http_request_t* r) {
    Visit* visit = find_visit(r);
    if (visit == nullptr || visit->rewriting != r || r->headers_out.status >= NGX_HTTP_BAD_REQUEST ||
        answers_preflight(r)) {
        return false;
    }
    visit->response_withheld = !admit_to_return(r);
    return visit->response_withheld;
}

} // namespace partner::nginx
