#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/result.h"
#include "base/secret.h"
#include "nginx/runtime/pool.h"

// Helpers for reading the configuration. A mistake is thrown as a ConfigError, which the wrappers at the end
// of this file turn into nginx's usual "[emerg] ... in FILE:LINE".
namespace partner::nginx {

class ConfigError : public std::runtime_error {
public:
    // `place` is "FILE:LINE", from Directive::place().
    ConfigError(std::string_view message, std::string_view place);
};

void warn_at(ngx_conf_t* cf, std::string_view message, std::string_view place);

// The directive that nginx is parsing. Argument 0 is the first one after its name.
class Directive {
public:
    explicit Directive(ngx_conf_t* cf);

    ngx_conf_t* conf() const { return cf_; }
    std::string_view name() const { return name_; }
    const std::vector<std::string_view>& arguments() const { return arguments_; }
    std::string_view operator[](size_t index) const { return arguments_.at(index); }
    const std::string& place() const { return place_; }

    [[noreturn]] void fail(std::string_view message) const;
    void warn(std::string_view message) const;
    void only_once(bool seen_before) const;

    // Returns the value, or fails this directive with the error.
    template <class T>
    T expect(Result<T> result) const {
        if (!result) {
            fail_with_name(result.error().message);
        }
        return std::move(*result);
    }

    // Each of these parses an argument or a part of one, and fails the directive if it is invalid.
    size_t choice(std::string_view text, std::initializer_list<std::string_view> choices) const;
    bool flag(std::string_view text) const { return choice(text, {"off", "on"}) == 1; }
    Duration duration(std::string_view text) const;
    size_t number(std::string_view text, size_t min, size_t max) const;
    // The URL must be absolute. Plain http to a host other than loopback causes a warning.
    std::string url(std::string_view text) const;
    // A relative path starts at the folder of nginx.conf, as for ssl_certificate.
    std::string path(std::string_view text) const;
    Secret secret(std::string_view file) const;

private:
    [[noreturn]] void fail_with_name(std::string_view message) const;

    ngx_conf_t* cf_;
    std::string_view name_;
    std::vector<std::string_view> arguments_;
    std::string place_;
};

// One kind of line inside a block.
struct Setting {
    std::string_view name;
    // The syntax is written as in the manual, and sets the number of arguments: "NAME VALUE", "URL
    // [ttl=TIME]", "TAG ...".
    std::string_view syntax;
    std::function<void(const Directive&)> apply;
    bool repeatable = false;
};

// Reads the lines of the block that `opening` starts. "include" works as anywhere else.
void parse_block(const Directive& opening, const std::vector<Setting>& settings);

// Runs a step of loading the configuration. If the step throws, this logs the cause and returns
// NGX_CONF_ERROR.
char* try_config(ngx_conf_t* cf, const std::function<void()>& step) noexcept;

// For ngx_command_t::set.
template <class Conf, void (*Read)(const Directive&, Conf&)>
char* read_directive(ngx_conf_t* cf, ngx_command_t* /*command*/, void* conf) noexcept {
    return try_config(cf, [&] { Read(Directive(cf), *static_cast<Conf*>(conf)); });
}

// A directive that is allowed only in the http block. `arguments` is NGX_CONF_TAKE1 or the like.
template <class Conf, void (*Read)(const Directive&, Conf&)>
ngx_command_t http_directive(std::string_view name, ngx_uint_t arguments) {
    const ngx_uint_t type = NGX_HTTP_MAIN_CONF | arguments;
    return {borrow(name), type, read_directive<Conf, Read>, NGX_HTTP_MAIN_CONF_OFFSET, 0, nullptr};
}

// For create_main_conf, create_srv_conf and create_loc_conf.
template <class Conf>
void* create_conf(ngx_conf_t* cf) noexcept {
    Conf* conf = nullptr;
    try_config(cf, [&] { conf = &make_in<Conf>(cf->pool); });
    return conf;
}

// For merge_srv_conf and merge_loc_conf.
template <class Conf, void (*Merge)(ngx_conf_t*, const Conf& parent, Conf& child)>
char* merge_conf(ngx_conf_t* cf, void* parent, void* child) noexcept {
    return try_config(cf, [&] { Merge(cf, *static_cast<const Conf*>(parent), *static_cast<Conf*>(child)); });
}

// For preconfiguration and postconfiguration.
template <void (*Step)(ngx_conf_t*)>
ngx_int_t config_step(ngx_conf_t* cf) noexcept {
    return try_config(cf, [cf] { Step(cf); }) == NGX_CONF_OK ? NGX_OK : NGX_ERROR;
}

// The context of a module that has only a main configuration and a postconfiguration step.
template <class Conf, void (*Postconfiguration)(ngx_conf_t*)>
constexpr ngx_http_module_t main_conf_context() {
    ngx_http_module_t context{};
    context.create_main_conf = create_conf<Conf>;
    context.postconfiguration = config_step<Postconfiguration>;
    return context;
}

// Call these in postconfiguration. Within a phase, the handler added last runs first.
void add_phase_handler(ngx_conf_t* cf, ngx_http_phases phase, ngx_http_handler_pt handler);
// Such a handler runs after those of nginx's own modules; in the log phase, before them.
void prepend_phase_handler(ngx_conf_t* cf, ngx_http_phases phase, ngx_http_handler_pt handler);

} // namespace partner::nginx
