#include "nginx/internals/other_modules.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "nginx/runtime/directive.h"

namespace partner::nginx {
namespace {

// The fields of ngx_http_proxy_loc_conf_t around `method`, whose offset the module's table of directives
// gives. The order is the same from nginx 1.22 to 1.31.
struct ProxyFields {
    ngx_array_t* proxy_lengths;
    ngx_array_t* proxy_values;
    ngx_array_t* redirects;
    ngx_array_t* cookie_domains;
    ngx_array_t* cookie_paths;
    ngx_array_t* cookie_flags;
    ngx_http_complex_value_t* method;
    ngx_str_t location;
    ngx_str_t url;
};

ngx_http_handler_pt rewrite_module_handler;

// ngx_http_access_rule_t
struct AddressRule {
    in_addr_t mask;
    in_addr_t address;
    ngx_uint_t deny;
};

size_t offset_of_directive(const ngx_module_t& module, std::string_view name) {
    for (const ngx_command_t* command = module.commands; command->name.len != 0; ++command) {
        if (view(command->name) == name) {
            return command->offset;
        }
    }
    return 0;
}

const ProxyFields& proxy_fields(Location location, const ngx_module_t& proxy, size_t method_offset) {
    const char* conf = &location.conf<const char>(proxy);
    return *reinterpret_cast<const ProxyFields*>(conf + method_offset - offsetof(ProxyFields, method));
}

// The rewrite and access modules both start their settings with an array of instructions.
template <class T>
const T* first_instruction(Location location, const ngx_module_t* module) {
    if (module == nullptr) {
        return nullptr;
    }
    return elements_of<T>(location.conf<ngx_array_t*>(*module)).data();
}

} // namespace

OtherModules::OtherModules(const ngx_cycle_t* cycle) {
    for (const ngx_module_t* module : std::span(cycle->modules, cycle->modules_n)) {
        const std::string_view name = module->name;
        if (is_one_of(name, {"ngx_http_proxy_module", "ngx_http_fastcgi_module", "ngx_http_uwsgi_module",
                             "ngx_http_scgi_module"})) {
            upstream_modules_.push_back(module);
        }
        if (name == "ngx_http_proxy_module") {
            proxy_ = module;
            proxy_method_offset_ = offset_of_directive(*module, "proxy_method");
        } else if (name == "ngx_http_rewrite_module") {
            rewrite_ = module;
        } else if (name == "ngx_http_access_module") {
            access_ = module;
        }
    }
}

// Each of those modules starts its settings with an ngx_http_upstream_conf_t.
std::vector<ngx_http_upstream_conf_t*> OtherModules::upstream_confs(Location location) const {
    std::vector<ngx_http_upstream_conf_t*> all;
    all.reserve(upstream_modules_.size());
    for (const ngx_module_t* module : upstream_modules_) {
        all.push_back(&location.conf<ngx_http_upstream_conf_t>(*module));
    }
    return all;
}

const ngx_http_upstream_srv_conf_t* OtherModules::upstream_of(Location location) const {
    for (const ngx_module_t* module : upstream_modules_) {
        if (const auto* upstream = location.conf<ngx_http_upstream_conf_t>(*module).upstream) {
            return upstream;
        }
    }
    return nullptr;
}

std::optional<std::string_view> OtherModules::proxy_pass_uri(Location location) const {
    if (proxy_method_offset_ == 0) {
        return std::nullopt;
    }
    std::string_view url = view(proxy_fields(location, *proxy_, proxy_method_offset_).url);
    take_until(url, ':');
    if (url.starts_with("//unix:")) {
        take_until(url, ':');
        take_until(url, ':');
    } else {
        url.remove_prefix(std::min(url.find('/', 2), url.size()));
    }
    if (url.empty()) {
        return std::nullopt;
    }
    return url;
}

bool OtherModules::proxy_pass_has_variables(Location location) const {
    return proxy_method_offset_ != 0 &&
           proxy_fields(location, *proxy_, proxy_method_offset_).proxy_lengths != nullptr;
}

bool OtherModules::serves_no_content(Location location) const {
    const auto* code = first_instruction<ngx_http_script_code_pt>(location, rewrite_);
    if (code != nullptr && *code == ngx_http_script_return_code) {
        return true;
    }
    const auto* rule = first_instruction<AddressRule>(location, access_);
    return rule != nullptr && rule->mask == 0 && rule->deny != 0 &&
           location.core().satisfy == NGX_HTTP_SATISFY_ALL;
}

// The rewrite module's handler is the first that is added. It expects to be the first that runs, too.
void OtherModules::wrap_rewrite_handler(ngx_conf_t* cf, ngx_http_phases phase,
                                        ngx_http_handler_pt handler) const {
    if (rewrite_ == nullptr) {
        add_phase_handler(cf, phase, handler);
        return;
    }
    const auto handlers = elements_of<ngx_http_handler_pt>(&core_main_conf(cf).phases[phase].handlers);
    rewrite_module_handler = std::exchange(handlers.front(), handler);
}

ngx_int_t run_rewrite_module(ngx_http_request_t* r) {
    if (rewrite_module_handler == nullptr) {
        return NGX_DECLINED;
    }
    return rewrite_module_handler(r);
}

} // namespace partner::nginx
