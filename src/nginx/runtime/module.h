#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/runtime/metrics.h"
#include "nginx/runtime/shared_blocks.h"

// Declares one of the modules that `config` lists. nginx finds them by their plain C names.
#define PARTNER_MODULE(name) extern "C" ngx_module_t name

PARTNER_MODULE(ngx_http_partner_runtime_module);

namespace partner::nginx {

struct ProcessHooks {
    ngx_int_t (*init_process)(ngx_cycle_t*) = nullptr;
    void (*exit_process)(ngx_cycle_t*) = nullptr;
};

constexpr ngx_module_t http_module(ngx_http_module_t& context, ngx_command_t* commands,
                                   ProcessHooks hooks = {}) {
    return {NGX_MODULE_V1,      &context, commands, NGX_HTTP_MODULE,    nullptr, nullptr,
            hooks.init_process, nullptr,  nullptr,  hooks.exit_process, nullptr, NGX_MODULE_V1_PADDING};
}

struct RuntimeConf {
    std::vector<BlockRequest> blocks;
    std::vector<MetricsSource> metrics;
    std::vector<std::string> partner_names; // This is for modules that cannot include the gateway.
};

inline RuntimeConf& runtime_conf(ngx_conf_t* cf) {
    return main_conf<RuntimeConf>(cf, ngx_http_partner_runtime_module);
}

} // namespace partner::nginx
