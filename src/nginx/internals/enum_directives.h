#pragma once

#include "nginx/internals/locations.h"

namespace partner::nginx {

// The locations in which another module's directive has this value, such as "brotli_static" and "always". It
// finds nothing if that module is not loaded, or does not use nginx's standard handler for enumerations.
std::vector<Location> locations_with_setting(ngx_conf_t* cf, std::string_view directive,
                                             std::string_view value);

} // namespace partner::nginx
