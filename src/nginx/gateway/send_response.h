#pragma once

#include "nginx/runtime/ngx.h"

#include "signin/step.h"

namespace partner::nginx {

// Sends a redirect or a page, or hands a denial to the location's error_page. The result is for
// ngx_http_finalize_request. It uses only the response's status, location, page and cookies.
ngx_int_t send_response(ngx_http_request_t* r, const Response& response);

// Sends the page that error_page was to replace.
ngx_int_t send_first_denial(ngx_http_request_t* r);

} // namespace partner::nginx
