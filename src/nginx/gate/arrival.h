#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// The post-read phase of every request, gated or not: takes our cookies out before any origin can be sent
// them, blanks secrets before any log can hold them, and settles what an odd path means.
ngx_int_t receive_request(ngx_http_request_t* r);

// Has origins be sent the path as nginx read it, which is the one that chose the location.
void use_plain_target(ngx_http_request_t* r, std::string_view target);

} // namespace partner::nginx
