#include "nginx/runtime/subrequest.h"

#include "nginx/runtime/log.h"
#include "nginx/runtime/pool.h"
#include "nginx/runtime/timer.h"
#include "nginx/runtime/worker.h"

namespace partner::nginx {
namespace {

// A request has one of these at a time, so the newest in its pool is the current one.
struct Subrequest {
    ngx_http_request_t* sr = nullptr;
    HttpRequest request;
    std::function<void(HttpOutcome)> resume;
    fetch::PendingCall call;
    std::optional<HttpOutcome> outcome;
    // This timer keeps a worker alive during a graceful shutdown. The client's timeout fires first.
    Timer keepalive_timer{Timer::Kind::awaited, [this] {
                              finish(HttpFailure{HttpFailure::Kind::timed_out, "timed out"});
                          }};

    // Ending the subrequest may end the whole request, and free this object.
    void finish(HttpOutcome result) {
        keepalive_timer.stop();
        call = {};
        sr->headers_out.status = result ? static_cast<ngx_uint_t>(result->status) : NGX_HTTP_BAD_GATEWAY;
        outcome = std::move(result);
        ngx_connection_t* c = sr->connection;
        ngx_http_set_log_request(c->log, sr);
        ngx_http_finalize_request(sr, NGX_OK);
        ngx_http_run_posted_requests(c);
    }
};

void run_subrequest(ngx_http_request_t* sr) noexcept {
    sr->write_event_handler = ngx_http_request_empty_handler;
    const bool started = guarded(sr->connection->log, false, [sr] {
        Subrequest& self = *find_in<Subrequest>(sr->pool);
        self.keepalive_timer.start(self.request.timeout + 1s);
        self.call = start_call(std::move(self.request),
                               [&self](HttpOutcome outcome) { self.finish(std::move(outcome)); });
        return true;
    });
    if (!started) {
        ngx_http_finalize_request(sr, NGX_ERROR);
    }
}

void resume_parent(ngx_http_request_t* r) noexcept {
    Subrequest& self = *find_in<Subrequest>(r->pool);
    if (!self.outcome) {
        return;
    }
    r->write_event_handler = ngx_http_request_empty_handler;
    resume_request(r, [&self] { std::exchange(self.resume, nullptr)(std::move(*self.outcome)); });
}

} // namespace

void call_in_subrequest(ngx_http_request_t* r, HttpRequest request, std::function<void(HttpOutcome)> resume) {
    auto& self = make_in<Subrequest>(r->pool);
    self.request = std::move(request);
    self.resume = std::move(resume);

    // The URI is only for logs. The subrequest needs no location, and runs no phases.
    ngx_str_t uri = borrow("/(partner call)");
    if (ngx_http_subrequest(r, &uri, nullptr, &self.sr, nullptr, NGX_HTTP_SUBREQUEST_WAITED) != NGX_OK) {
        throw std::bad_alloc();
    }
    self.sr->header_only = 1;
    self.sr->write_event_handler = run_subrequest;
    r->write_event_handler = resume_parent;
}

} // namespace partner::nginx
