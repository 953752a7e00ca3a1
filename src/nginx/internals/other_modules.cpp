#include "nginx/internals/other_modules.h"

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

// A proxy_pass with variables is a script. Null unless that starts with fixed text, which follows the code.
const ngx_http_script_copy_code_t* first_code(const ProxyFields& proxy) {
    const auto* code = static_cast<const ngx_http_script_copy_code_t*>(proxy.proxy_values->elts);
    return code->code == ngx_http_script_copy_code ? code : nullptr;
}

size_t end_of_authority(std::string_view url) {
    if (url.starts_with("unix:")) {
        return url.find(':', 5);
    }
    return url.find('/');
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

std::string_view OtherModules::proxy_pass_url(Location location) const {
    if (proxy_method_offset_ == 0) {
        return {};
    }
    const ProxyFields& proxy = proxy_fields(location, *proxy_, proxy_method_offset_);
    std::string_view url = view(proxy.url);
    if (const auto* copy = proxy.proxy_lengths != nullptr ? first_code(proxy) : nullptr) {
        url = {reinterpret_cast<const char*>(copy + 1), copy->len};
    }
    const size_t scheme_end = url.find("://");
    return scheme_end != std::string_view::npos ? url.substr(scheme_end + 3) : "";
}

std::optional<std::string> OtherModules::upstream_name(Location location) const {
    if (const std::string_view url = proxy_pass_url(location);
        !url.empty() || proxy_pass_has_variables(location)) {
        return std::string(url.substr(0, end_of_authority(url)));
    }
    for (const ngx_http_upstream_conf_t* conf : upstream_confs(location)) {
        if (conf->upstream != nullptr) {
            return fmt::format("{} {}", view(conf->upstream->host), conf->upstream->port);
        }
    }
    return std::nullopt;
}

bool OtherModules::may_share_upstream(Location location, Location owner,
                                      const ngx_http_core_srv_conf_t& server) const {
    const auto name = upstream_name(location);
    const auto may_be_same = [&](Location other) {
        const auto other_name = upstream_name(other);
        return name && other_name && (*name == *other_name || other_name->empty());
    };
    if (owner.core().handler != nullptr) {
        return may_be_same(owner);
    }
    for (auto* const* named = server.named_locations; named != nullptr && *named != nullptr; ++named) {
        if (may_be_same(Location((*named)->loc_conf))) {
            return true;
        }
    }
    return false;
}

std::optional<std::string_view> OtherModules::proxy_pass_uri(Location location) const {
    const std::string_view url = proxy_pass_url(location);
    if (const size_t start = url.find('/', end_of_authority(url)); start != std::string_view::npos) {
        return url.substr(start);
    }
    // In http://app$1, the capture is the whole URI.
    if (!url.empty() && proxy_pass_has_variables(location)) {
        const auto* copy = first_code(proxy_fields(location, *proxy_, proxy_method_offset_));
        const auto* next = reinterpret_cast<const ngx_http_script_code_pt*>(copy + 1);
        if (next[(copy->len + sizeof(*next) - 1) / sizeof(*next)] == ngx_http_script_copy_capture_code) {
            return "/";
        }
    }
    return std::nullopt;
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
