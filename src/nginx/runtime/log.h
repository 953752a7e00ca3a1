#pragma once

#include "nginx/runtime/ngx.h"

#include <type_traits>

#include <fmt/core.h>

namespace partner::nginx {

// Writes "partner: message". `level` is NGX_LOG_ERR, NGX_LOG_WARN and so on.
void write_log(ngx_uint_t level, ngx_log_t* log, std::string_view message) noexcept;

// Logs one decision, with "error_log ... debug". It must hold no secret, token or cookie. Unlike
// ngx_log_debug, this also works in an nginx that was built without --with-debug.
template <class... Values>
void debug_log(ngx_log_t* log, fmt::format_string<Values...> format, Values&&... values) {
    if ((log->log_level & NGX_LOG_DEBUG_HTTP) != 0) {
        write_log(NGX_LOG_DEBUG, log, fmt::format(format, std::forward<Values>(values)...));
    }
}

// Logs an error that may recur on every request. A worker writes one line in ten seconds, with a count.
class ThrottledLog {
public:
    void write(ngx_uint_t level, ngx_log_t* log, std::string_view message);

private:
    Time quiet_until_{};
    uint64_t suppressed_ = 0;
};

void log_exception(ngx_log_t* log) noexcept;

// Every function that nginx calls runs its body through one of these, so that no exception crosses into C.
template <class Body>
std::invoke_result_t<Body> guarded(ngx_log_t* log, std::invoke_result_t<Body> on_failure,
                                   Body&& body) noexcept {
    try {
        return body();
    } catch (...) {
        log_exception(log);
        return on_failure;
    }
}

template <class Body>
void guarded(ngx_log_t* log, Body&& body) noexcept {
    try {
        body();
    } catch (...) {
        log_exception(log);
    }
}

// Continues a request from an event handler. If `body` throws, the request ends with 500.
template <class Body>
void resume_request(ngx_http_request_t* r, Body&& body) noexcept {
    try {
        body();
    } catch (...) {
        log_exception(r->connection->log);
        ngx_http_finalize_request(r, NGX_HTTP_INTERNAL_SERVER_ERROR);
    }
}

// Wraps a function as a phase or content handler. If the function throws, the request ends with 500.
template <ngx_int_t (*Handle)(ngx_http_request_t*)>
ngx_int_t request_handler(ngx_http_request_t* r) noexcept {
    return guarded(r->connection->log, NGX_HTTP_INTERNAL_SERVER_ERROR, [r] { return Handle(r); });
}

// Wraps a function as init_process. If the function throws, the process does not start.
template <void (*Start)(ngx_cycle_t*)>
ngx_int_t process_starter(ngx_cycle_t* cycle) noexcept {
    return guarded(cycle->log, NGX_ERROR, [cycle] {
        Start(cycle);
        return NGX_OK;
    });
}

// In postconfiguration: adds a filter that runs `Edit` on a main request's response headers. The filter added
// last runs first. If `Edit` throws, the response is not sent.
template <void (*Edit)(ngx_http_request_t*)>
void add_header_filter() {
    static ngx_http_output_header_filter_pt next;
    next = ngx_http_top_header_filter;
    ngx_http_top_header_filter = [](ngx_http_request_t* r) noexcept {
        return guarded(r->connection->log, NGX_ERROR, [r] {
            if (r == r->main) {
                Edit(r);
            }
            return next(r);
        });
    };
}

} // namespace partner::nginx
