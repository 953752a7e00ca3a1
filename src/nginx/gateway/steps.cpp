#include "nginx/gateway/steps.h"

#include "nginx/gateway/counters.h"
#include "nginx/gateway/send_response.h"
#include "nginx/gateway/shared_state.h"
#include "nginx/gateway/request_ctx.h"
#include "nginx/runtime/headers.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/subrequest.h"
#include "nginx/runtime/worker.h"
#include "nginx/store/store.h"

namespace partner::nginx {
namespace {

void record(ngx_http_request_t* r, const gate::Answer& answer) {
    const GateConf& conf = gate_conf(r);
    Visit& visit = visit_of(r);
    visit.reason = gate::word_for(answer.reason);
    visit.partner = answer.partner;

    GateCounters& counters = counters_of(conf, answer.partner);
    counters.count(answer.reason);
    for (const auto& [scope, why] : answer.dropped) {
        counters.dropped[static_cast<size_t>(scope)][static_cast<size_t>(why)].add();
    }
    if (!answer.problem.empty()) {
        const std::string who = answer.partner != nullptr ? answer.partner->name + ": " : "";
        write_log(NGX_LOG_ERR, r->connection->log, concat({who, answer.problem, " (", visit.reason, ")"}));
    }
    if (const auto session = gate::read_session(answer.new_session)) {
        for (const auto& observe : conf.on_login) {
            observe(r, *answer.partner, *session);
        }
    }
}

// Wraps what follows a wait. It does not throw, so that the request is finalized exactly once.
template <class Outcome, class Then>
auto resumed(ngx_http_request_t* r, gate::Context& context, Then then) {
    return [r, &context, then = std::move(then)](const Outcome& outcome) noexcept {
        context.now = now();
        auto step = guarded(r->connection->log, std::nullopt, [&] { return std::optional(then(outcome)); });
        if (step) {
            carry_out(r, context, std::move(*step));
        } else {
            ngx_http_finalize_request(r, NGX_HTTP_INTERNAL_SERVER_ERROR);
        }
    };
}

// These give what to finalize the request with, or nothing if it waits.
std::optional<ngx_int_t> start(ngx_http_request_t* r, gate::Context& /*context*/, gate::Answer& answer) {
    record(r, answer);
    return deliver(r, answer);
}

std::optional<ngx_int_t> start(ngx_http_request_t* r, gate::Context& context, gate::Call& call) {
    Histogram& latency = counters_of(gate_conf(r), call.partner).calls[static_cast<size_t>(call.kind)];
    auto timed = [&latency, started = ngx_current_msec,
                  then = std::move(call.then)](const HttpOutcome& outcome) {
        latency.observe(Duration(ngx_current_msec - started));
        return then(outcome);
    };
    call_in_subrequest(r, std::move(call.request), resumed<HttpOutcome>(r, context, std::move(timed)));
    return std::nullopt;
}

std::optional<ngx_int_t> start(ngx_http_request_t* r, gate::Context& context, gate::Claim& claim) {
    store::claim(r, claim, resumed<gate::Claimed>(r, context, std::move(claim.then)));
    return std::nullopt;
}

// Sec-Purpose is the standard's. The others are from older browsers, and from scripts such as Turbo.
bool is_prefetch(const ngx_http_request_t* r) {
    bool found = false;
    for_each_header(r->headers_in.headers, [&](const ngx_table_elt_t& header) {
        if (is_one_of(view(header.key), {"Sec-Purpose", "Purpose", "X-Sec-Purpose", "X-Purpose", "X-Moz"})) {
            const std::string value = lowercase(view(header.value));
            found = found || contains(value, "prefetch") || value == "preview";
        }
    });
    return found;
}

} // namespace

std::pair<std::string_view, std::string_view> first_target(const ngx_http_request_t* r) {
    std::string_view query = view(r->main->unparsed_uri);
    const std::string_view path = take_until(query, '?');
    return {path.empty() ? "/" : path, query};
}

gate::Context& make_context(ngx_http_request_t* r) {
    GateConf& conf = gate_conf(r);
    const gate::Jar& jar = opened_jar(r);
    const auto [path, query] = first_target(r);
    return make_in<gate::Context>(
        r->pool, gate::Context{.partners = conf.partners,
                               .keys = conf.keys.value(),
                               .site = server_conf(r).site,
                               .ledger = make_in<SharedLedger>(r->pool, conf),
                               .providers = conf.providers,
                               .random = worker_random(),
                               .jar = jar,
                               .now = now(),
                               .origin = public_origin(r),
                               .path = path,
                               .query = query,
                               .user_agent = request_header(r, "User-Agent"),
                               .navigation = is_navigation(r),
                               .post = r->method == NGX_HTTP_POST,
                               .prefetch = is_prefetch(r),
                               .sent_cookies = !jar.empty() || !request_header(r, "Cookie").empty()});
}

void carry_out(ngx_http_request_t* r, gate::Context& context, gate::Step step) noexcept {
    const std::optional<ngx_int_t> rc = guarded(r->connection->log, NGX_HTTP_INTERNAL_SERVER_ERROR, [&] {
        return std::visit([&](auto& next) { return start(r, context, next); }, step);
    });
    if (rc) {
        ngx_http_finalize_request(r, *rc);
    }
}

} // namespace partner::nginx
