#include "nginx/gate/conf.h"

#include "nginx/runtime/directive.h"

namespace partner::nginx {
namespace {

ngx_http_module_t context = {
    nullptr,                   // preconfiguration
    nullptr,                   // postconfiguration
    create_conf<GateConf>,     // create main configuration
    nullptr,                   // init main configuration
    create_conf<ServerConf>,   // create server configuration
    nullptr,                   // merge server configuration
    create_conf<LocationConf>, // create location configuration
    nullptr,                   // merge location configuration
};

} // namespace
} // namespace partner::nginx

ngx_module_t ngx_http_partner_module = partner::nginx::http_module(partner::nginx::context, nullptr);
