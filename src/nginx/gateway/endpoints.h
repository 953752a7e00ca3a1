#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// The content handler of partner_endpoints.
ngx_int_t serve_endpoints(ngx_http_request_t* r);

} // namespace partner::nginx
