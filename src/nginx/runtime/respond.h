#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// Sends a complete response. Pass the result to ngx_http_finalize_request, or return it from a content
// handler. `content_type` must outlive the request, and `body` is copied.
ngx_int_t respond(ngx_http_request_t* r, ngx_uint_t status, std::string_view content_type,
                  std::string_view body);

// Sets the Allow header, and returns 405.
ngx_int_t allow_only(ngx_http_request_t* r, std::string_view methods);

} // namespace partner::nginx
