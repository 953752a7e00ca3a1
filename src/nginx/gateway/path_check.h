#pragma once

#include "nginx/runtime/ngx.h"

// The gateway and the origin must agree on which resource a path means.
namespace partner::nginx {

// In postconfiguration: notes what check_path() needs to know of each server's locations.
void index_locations(ngx_conf_t* cf);

// For the client's path: refuses it, or has the origin sent it as nginx read it. Also notes each protected or
// personalised location that an origin's reading of the path would belong to.
ngx_int_t check_path(ngx_http_request_t* r);

// For a request that has just entered a location: refuses a path that this location would pass on as another.
ngx_int_t check_path_in_location(ngx_http_request_t* r);

} // namespace partner::nginx
