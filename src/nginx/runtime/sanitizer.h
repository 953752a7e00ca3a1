#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// nginx carves small allocations out of one block, within which AddressSanitizer sees no overflow. In a build
// with the sanitizer, this makes each request's pool use malloc for every one, nginx's own too.
// In any other build it does nothing.
void expose_pools_to_sanitizer(ngx_conf_t* cf);

} // namespace partner::nginx
