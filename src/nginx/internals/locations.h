#pragma once

#include "nginx/runtime/ngx.h"

#include <vector>

// nginx's tree of locations. nginx builds it before postconfiguration, and keeps its own search private.
namespace partner::nginx {

// A location block, or the server's own settings, which apply when no location matches.
class Location {
public:
    explicit Location(void** confs) : confs_(confs) {}
    explicit Location(const ngx_http_request_t* r) : confs_(r->loc_conf) {}
    explicit Location(const ngx_http_core_srv_conf_t& server) : confs_(server.ctx->loc_conf) {}

    template <class Conf>
    Conf& conf(const ngx_module_t& module) const {
        return *static_cast<Conf*>(confs_[module.ctx_index]);
    }
    const ngx_http_core_loc_conf_t& core() const {
        return conf<ngx_http_core_loc_conf_t>(ngx_http_core_module);
    }

    std::string_view name() const { return view(core().name); }
    bool is_exact() const { return core().exact_match != 0; }
    bool is_regex() const { return core().regex != nullptr; }
    bool is_prefix() const { return !is_exact() && !is_regex() && name().starts_with('/'); }

    bool covers_server() const { return name().empty() || (is_prefix() && name() == "/"); }

    bool regex_matches(std::string_view path) const;

    // The prefix and exact locations directly inside this one, then the regex locations in their order.
    std::vector<Location> children() const;

    bool operator==(const Location&) const = default;

private:
    void** confs_;
};

// The location that nginx would choose for a decoded path. The request is not changed.
Location find_location(const ngx_http_core_srv_conf_t& server, std::string_view path);
Location find_location(const ngx_http_request_t* r, std::string_view path);

std::span<ngx_http_core_srv_conf_t* const> all_servers(const ngx_http_core_main_conf_t& http);

// Every server's own settings and all its locations, nested and named ones too.
std::vector<Location> all_locations(const ngx_http_core_main_conf_t& http);

} // namespace partner::nginx
