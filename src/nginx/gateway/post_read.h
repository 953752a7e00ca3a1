#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// The post-read phase of every request, protected or not: redacts tokens before a log can hold them, removes
// our cookies and the URL override headers before an origin can be sent them, and checks the path.
ngx_int_t post_read(ngx_http_request_t* r);

} // namespace partner::nginx
