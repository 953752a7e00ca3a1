#pragma once

#include "nginx/runtime/module.h"

#include "nginx/internals/locations.h"
#include "nginx/personalise/account_service.h"

PARTNER_MODULE(ngx_http_partner_personalise_module);

namespace partner::nginx::personalise {

struct MainConf {
    std::deque<Service> services;
};

struct ServerServices {
    std::vector<const Service*> all; // those that any of the server's locations uses
};

struct RouteConf {
    std::string issuer; // as written here; empty if inherited
    std::string defined_at;
    Service* service = nullptr; // null: not personalised
    bool in_location = false;   // said in a location block, not in the server's
    bool off = false;           // said so, here or further out
};

inline const RouteConf& route_conf(Location location) {
    return location.conf<RouteConf>(ngx_http_partner_personalise_module);
}

inline const ServerServices& server_services(const ngx_http_request_t* r) {
    return *static_cast<ServerServices*>(
        ngx_http_get_module_srv_conf(r, ngx_http_partner_personalise_module));
}

} // namespace partner::nginx::personalise
