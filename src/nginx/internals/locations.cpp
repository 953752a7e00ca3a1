#include "nginx/internals/locations.h"

#include <stdexcept>

namespace partner::nginx {
namespace {

enum class Match { none, prefix, final };

Location location_at(const ngx_http_location_tree_node_t& node) {
    return Location(node.exact != nullptr ? node.exact->loc_conf : node.inclusive->loc_conf);
}

// Follows ngx_http_core_find_static_location().
Match find_static(Location& found, std::string_view path) {
    Match match = Match::none;
    for (const ngx_http_location_tree_node_t* node = found.core().static_locations; node != nullptr;) {
        const std::string_view name(reinterpret_cast<const char*>(node->name), node->len);
        const size_t common = std::min(path.size(), name.size());
        const ngx_int_t order = ngx_filename_cmp(borrow(path).data, borrow(name).data, common);
        if (order < 0) {
            node = node->left;
        } else if (order > 0 || (path.size() > name.size() && node->inclusive == nullptr)) {
            node = node->right;
        } else if (path.size() > name.size()) {
            found = Location(node->inclusive->loc_conf);
            match = Match::prefix;
            path.remove_prefix(common);
            node = node->tree;
        } else if (path.size() == name.size()) {
            found = location_at(*node);
            return node->exact != nullptr ? Match::final : Match::prefix;
        } else {
            if (path.size() + 1 == name.size() && node->auto_redirect != 0) {
                found = location_at(*node);
                match = Match::final;
            }
            node = node->left;
        }
    }
    return match;
}

// Follows ngx_http_core_find_location().
Match find_within(Location& found, std::string_view path) {
    ngx_http_core_loc_conf_t* const* regex = found.core().regex_locations;
    Match match = find_static(found, path);
    if (match == Match::prefix) {
        const bool skips_regexes = found.core().noregex != 0;
        match = find_within(found, path);
        if (skips_regexes) {
            return match;
        }
    }
    for (; match != Match::final && regex != nullptr && *regex != nullptr; ++regex) {
        if (const Location candidate((*regex)->loc_conf); candidate.regex_matches(path)) {
            found = candidate;
            find_within(found, path);
            return Match::final;
        }
    }
    return match;
}

void collect_static(const ngx_http_location_tree_node_t* node, std::vector<Location>& all) {
    if (node == nullptr) {
        return;
    }
    collect_static(node->left, all);
    for (const ngx_http_core_loc_conf_t* location : {node->exact, node->inclusive}) {
        if (location != nullptr) {
            all.emplace_back(location->loc_conf);
        }
    }
    collect_static(node->tree, all);
    collect_static(node->right, all);
}

} // namespace

bool Location::regex_matches(std::string_view path) const {
    ngx_str_t text = borrow(path);
    const ngx_int_t rc = ngx_regex_exec(core().regex->regex, &text, nullptr, 0);
    if (rc < 0 && rc != NGX_REGEX_NO_MATCHED) {
        throw std::runtime_error("the regular expression of a location could not be run");
    }
    return rc >= 0;
}

std::vector<Location> Location::children() const {
    std::vector<Location> all;
    collect_static(core().static_locations, all);
    for (auto* const* regex = core().regex_locations; regex != nullptr && *regex != nullptr; ++regex) {
        all.emplace_back((*regex)->loc_conf);
    }
    return all;
}

Location find_location(const ngx_http_core_srv_conf_t& server, std::string_view path) {
    Location found(server);
    find_within(found, path);
    return found;
}

Location find_location(const ngx_http_request_t* r, std::string_view path) {
    return find_location(core_server(r), path);
}

std::span<ngx_http_core_srv_conf_t* const> all_servers(const ngx_http_core_main_conf_t& http) {
    return elements_of<ngx_http_core_srv_conf_t* const>(&http.servers);
}

std::vector<Location> all_locations(const ngx_http_core_main_conf_t& http) {
    std::vector<Location> all;
    for (const ngx_http_core_srv_conf_t* server : all_servers(http)) {
        all.emplace_back(*server);
        for (auto* const* named = server->named_locations; named != nullptr && *named != nullptr; ++named) {
            all.emplace_back((*named)->loc_conf);
        }
    }
    for (size_t i = 0; i < all.size(); ++i) {
        const std::vector<Location> children = all[i].children();
        all.insert(all.end(), children.begin(), children.end());
    }
    return all;
}

} // namespace partner::nginx
