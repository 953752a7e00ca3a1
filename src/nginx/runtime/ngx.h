#pragma once

// Only this file includes nginx's headers. Include it first, because it sets feature macros.
extern "C" {
#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>
}

#include <exception>
#include <new>
#include <span>
#include <string_view>

#include "base/time.h"

namespace partner::nginx {

inline std::string_view view(const ngx_str_t& text) {
    return {reinterpret_cast<const char*>(text.data), text.len};
}

// The text is not copied, so it must outlive its use, and nginx must not write to it.
inline ngx_str_t borrow(std::string_view text) {
    return {text.size(), reinterpret_cast<u_char*>(const_cast<char*>(text.data()))};
}

// nginx's cached clock.
inline Time now() {
    const ngx_time_t* time = ngx_timeofday();
    return Time(Duration(static_cast<int64_t>(time->sec) * 1000 + static_cast<int64_t>(time->msec)));
}

// This is the monotonic clock, which is the same in all workers.
inline Duration uptime() {
    return Duration(static_cast<int64_t>(ngx_current_msec));
}

// nginx reports exhausted memory by a null pointer.
template <class T>
T* allocated(T* pointer) {
    if (pointer == nullptr) {
        throw std::bad_alloc();
    }
    return pointer;
}

// The elements of one of nginx's arrays, which may be absent.
template <class T>
std::span<T> elements_of(const ngx_array_t* array) {
    if (array == nullptr) {
        return {};
    }
    return {static_cast<T*>(array->elts), array->nelts};
}

inline const ngx_http_core_srv_conf_t& core_server(const ngx_http_request_t* r) {
    return *static_cast<ngx_http_core_srv_conf_t*>(ngx_http_get_module_srv_conf(r, ngx_http_core_module));
}
inline ngx_http_core_loc_conf_t& core_location(const ngx_http_request_t* r) {
    return *static_cast<ngx_http_core_loc_conf_t*>(ngx_http_get_module_loc_conf(r, ngx_http_core_module));
}
inline ngx_http_core_loc_conf_t& core_location(ngx_conf_t* cf) {
    return *static_cast<ngx_http_core_loc_conf_t*>(
        ngx_http_conf_get_module_loc_conf(cf, ngx_http_core_module));
}

template <class Conf>
Conf& main_conf(const ngx_http_request_t* r, const ngx_module_t& module) {
    return *static_cast<Conf*>(ngx_http_get_module_main_conf(r, module));
}

template <class Conf>
Conf& main_conf(ngx_conf_t* cf, const ngx_module_t& module) {
    return *static_cast<Conf*>(ngx_http_conf_get_module_main_conf(cf, module));
}

// Null if the configuration has no http block.
template <class Conf>
Conf* find_main_conf(const volatile ngx_cycle_t* cycle, const ngx_module_t& module) {
    return static_cast<Conf*>(ngx_http_cycle_get_module_main_conf(cycle, module));
}

template <class RequestOrConf>
ngx_http_core_main_conf_t& core_main_conf(RequestOrConf* from) {
    return main_conf<ngx_http_core_main_conf_t>(from, ngx_http_core_module);
}

// The values of the indexed variables. A request and its subrequests share them.
inline std::span<ngx_http_variable_value_t> variables_of(const ngx_http_request_t* r) {
    return {r->variables, core_main_conf(r).variables.nelts};
}

inline std::string_view view(const ngx_http_variable_value_t& value) {
    return {reinterpret_cast<const char*>(value.data), value.len};
}

inline bool is_get_or_head(const ngx_http_request_t* r) {
    return (r->method & (NGX_HTTP_GET | NGX_HTTP_HEAD)) != 0;
}

// This excludes the cache manager and loader, which also initialise modules and also have ngx_worker == 0.
inline bool is_worker() {
    return ngx_process == NGX_PROCESS_WORKER || ngx_process == NGX_PROCESS_SINGLE;
}

} // namespace partner::nginx
