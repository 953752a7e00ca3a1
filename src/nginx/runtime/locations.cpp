#include "nginx/runtime/locations.h"

#include <span>

namespace partner::nginx {
namespace {

struct LocationWalk {
    void add(ngx_http_core_loc_conf_t* core, void** confs) {
        found.push_back({core, confs});
        add_tree(core->static_locations);
#if (NGX_PCRE)
        add_list(core->regex_locations);
#endif
    }

    void add_list(ngx_http_core_loc_conf_t** list) {
        for (; list != nullptr && *list != nullptr; ++list) {
            add(*list, (*list)->loc_conf);
        }
    }

    void add_tree(const ngx_http_location_tree_node_t* node) {
        if (node == nullptr) {
            return;
        }
        for (ngx_http_core_loc_conf_t* core : {node->exact, node->inclusive}) {
            if (core != nullptr) {
                add(core, core->loc_conf);
            }
        }
        add_tree(node->left);
        add_tree(node->tree);
        add_tree(node->right);
    }

    std::vector<LocationEntry> found;
};

} // namespace

std::vector<LocationEntry> all_locations(const ngx_http_core_main_conf_t& http) {
    LocationWalk walk;
    for (const auto* server :
         std::span(static_cast<ngx_http_core_srv_conf_t**>(http.servers.elts), http.servers.nelts)) {
        void** confs = server->ctx->loc_conf;
        walk.add(static_cast<ngx_http_core_loc_conf_t*>(confs[ngx_http_core_module.ctx_index]), confs);
        walk.add_list(server->named_locations);
    }
    return std::move(walk.found);
}

} // namespace partner::nginx
