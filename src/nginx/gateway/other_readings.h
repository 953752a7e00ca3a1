#pragma once

#include "nginx/internals/locations.h"

namespace partner::nginx {

// In postconfiguration: notes what the function below needs to know of each server's locations.
void index_locations(ngx_conf_t* cf);

// The protected or personalised locations of the other paths that an origin could read this one as.
std::vector<Location> locations_of_other_readings(const ngx_http_request_t* r, std::string_view path);

} // namespace partner::nginx
