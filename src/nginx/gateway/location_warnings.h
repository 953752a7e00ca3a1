#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// In postconfiguration: warns of each location that could serve a protected location's content without its
// check, unless it has a partner_access of its own.
void warn_of_unprotected_locations(ngx_conf_t* cf);

} // namespace partner::nginx
