#pragma once

#include "nginx/runtime/module.h"

#include "nginx/personalise/service.h"

PARTNER_MODULE(ngx_http_partner_personalise_module);

namespace partner::nginx::personalise {

struct MainConf {
    std::deque<Service> services;
};

struct RouteConf {
    std::string issuer; // as written here; empty if inherited
    std::string defined_at;
    Service* service = nullptr; // null: not personalised
};

inline Service* service_of(const ngx_http_request_t* r) {
    return static_cast<RouteConf*>(ngx_http_get_module_loc_conf(r, ngx_http_partner_personalise_module))
        ->service;
}

} // namespace partner::nginx::personalise
