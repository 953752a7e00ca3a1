#include "nginx/personalise/handler.h"

#include "nginx/dials/dials.h"
#include "nginx/gate/visit.h"
#include "nginx/personalise/refresh.h"
#include "nginx/personalise/request_headers.h"
#include "nginx/personalise/ruling.h"

namespace partner::nginx::personalise {
namespace {

using gate::PersonalReason;

gate::PersonalDecision decide(ngx_http_request_t* r, Service& service) {
    const gate::Switches switches{.dial_off = dials::personalisation_is_off(),
                                  .flagpole_red = service.flagpole.state() == FlagpoleSource::State::red};
    service.keys.update(service.verifier);
    gate::PersonalDecision decision =
        gate::decide_personal(take_credentials(r, service), switches, service.verifier, now());
    if (decision.reason == PersonalReason::token_unknown_key) {
        service.keys.refetch();
    }
    if (!decision.fault.empty()) {
        service.token_log.write(
            NGX_LOG_WARN, r->connection->log,
            concat({"issuer \"", service.issuer.name, "\": a token was refused: ", decision.fault}));
    }
    if (decision.needs_new_token() && keeps_coming_back(r, decision.token)) {
        service.loop_log.write(
            NGX_LOG_ERR, r->connection->log,
            concat({"issuer \"", service.issuer.name,
                    "\": a browser keeps coming back from sign_in_url without a good token (",
                    gate::word_for(decision.reason), "), so it is anonymous for now"}));
        decision.reason = PersonalReason::refresh_loop;
    }
    return decision;
}

void record(ngx_http_request_t* r, Service& service, PersonalReason reason) {
    ngx_http_set_ctx(r, &make_in<Ruling>(r->pool, Ruling{service, reason}),
                     ngx_http_partner_personalise_module);
    visit_of(r).reason = gate::word_for(reason);
    service.counters->decisions[static_cast<size_t>(reason)].add();
}

} // namespace

ngx_int_t personalise_request(ngx_http_request_t* r) {
    Service* service = service_of(r);
    if (service == nullptr) {
        return NGX_DECLINED;
    }
    if (const Ruling* earlier = find_ruling(r)) {
        if (&earlier->service == service) {
            return NGX_DECLINED;
        }
        remove_trusted_headers(r, earlier->service.issuer);
    }
    // Its answer may become part of a page that caches keep.
    if (r != r->main) {
        make_subrequest_anonymous(r, *service);
        return NGX_DECLINED;
    }

    const gate::PersonalDecision decision = decide(r, *service);
    record(r, *service, decision.reason);
    if (decision.needs_new_token()) {
        ngx_http_finalize_request(r, send_for_new_token(r, service->issuer, decision.reason));
        return NGX_DONE;
    }
    if (decision.reason == PersonalReason::personalised) {
        add_trusted_headers(r, service->issuer, decision.token);
        forget_trips(r);
    }
    return NGX_DECLINED;
}

} // namespace partner::nginx::personalise
