#pragma once

#include "nginx/internals/locations.h"

#include <optional>
#include <string>

// The settings of nginx's own modules, whose structures have no public header.
namespace partner::nginx {

class OtherModules {
public:
    // Looks the modules up by name, because nginx can be built without any of them.
    explicit OtherModules(const ngx_cycle_t* cycle);

    // The location's settings for proxy, FastCGI, uwsgi and SCGI, whether it uses them or not.
    std::vector<ngx_http_upstream_conf_t*> upstream_confs(Location location) const;

    // Whether `location` may pass requests to the upstream of `owner`. An owner without one of its own may
    // hand its requests to a named location, by try_files.
    bool may_share_upstream(Location location, Location owner, const ngx_http_core_srv_conf_t& server) const;

    // The URI part of proxy_pass, which replaces the location's prefix, up to any variable. None if it has no
    // such part.
    std::optional<std::string_view> proxy_pass_uri(Location location) const;

    // Such a URL is sent as it stands, without the escaping that nginx otherwise gives it.
    bool proxy_pass_has_variables(Location location) const;

    // Whether the location starts with "return" or "deny all", and so serves no file and asks no upstream.
    bool serves_no_content(Location location) const;

    // In postconfiguration: puts `handler` in the place of the rewrite module's. It must call
    // run_rewrite_module().
    void wrap_rewrite_handler(ngx_conf_t* cf, ngx_http_phases phase, ngx_http_handler_pt handler) const;

private:
    // The URL of proxy_pass up to its first variable, without the scheme.
    std::string_view proxy_pass_url(Location location) const;
    // None for files, and empty for a name in a variable.
    std::optional<std::string> upstream_name(Location location) const;

    std::vector<const ngx_module_t*> upstream_modules_;
    const ngx_module_t* proxy_ = nullptr;
    const ngx_module_t* rewrite_ = nullptr;
    const ngx_module_t* access_ = nullptr;
    size_t proxy_method_offset_ = 0;
};

ngx_int_t run_rewrite_module(ngx_http_request_t* r);

} // namespace partner::nginx
