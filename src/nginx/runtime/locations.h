#pragma once

#include "nginx/runtime/ngx.h"

#include <vector>

namespace partner::nginx {

struct LocationEntry {
    ngx_http_core_loc_conf_t* core;
    void** confs; // every module's location configuration, by ctx_index
};

// Every server's own settings and all its locations, nested and named ones too. From postconfiguration on.
std::vector<LocationEntry> all_locations(const ngx_http_core_main_conf_t& http);

} // namespace partner::nginx
