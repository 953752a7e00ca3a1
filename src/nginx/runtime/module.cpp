// This module serves the others: it owns their shared blocks, their outgoing calls and partner_status. It is
// last in `config`, so it is configured after them and stops after them.

#include "nginx/runtime/module.h"

#include "nginx/runtime/directive.h"
#include "nginx/runtime/headers.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/respond.h"
#include "nginx/runtime/worker.h"

namespace partner::nginx {
namespace {

ngx_int_t serve_status(ngx_http_request_t* r) {
    if (!is_get_or_head(r)) {
        return allow_only(r, "GET, HEAD");
    }
    const auto& conf = main_conf<RuntimeConf>(r, ngx_http_partner_runtime_module);
    MetricsWriter writer;
    for (const MetricsSource& source : conf.metrics) {
        source(writer);
    }
    forbid_storing(r);
    return respond(r, NGX_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", writer.text());
}

void read_status(const Directive& directive, RuntimeConf& /*conf*/) {
    core_location(directive.conf()).handler = request_handler<serve_status>;
}

void finish_configuration(ngx_conf_t* cf) {
    expose_pools_to_sanitizer(cf);
    if (const RuntimeConf& conf = runtime_conf(cf); !conf.blocks.empty()) {
        add_shared_zone(cf, conf.blocks);
    }
}

ngx_command_t commands[] = {
    {borrow("partner_status"), NGX_HTTP_LOC_CONF | NGX_CONF_NOARGS, read_directive<RuntimeConf, read_status>,
     NGX_HTTP_MAIN_CONF_OFFSET, 0, nullptr},
    ngx_null_command,
};

ngx_http_module_t context = main_conf_context<RuntimeConf, finish_configuration>();

} // namespace
} // namespace partner::nginx

ngx_module_t ngx_http_partner_runtime_module = partner::nginx::http_module(
    partner::nginx::context, partner::nginx::commands, {.exit_process = partner::nginx::stop_worker});
