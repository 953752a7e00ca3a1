#pragma once

#include "nginx/runtime/ngx.h"

#include <string>

namespace partner::nginx {

// Sends a whole answer. The result is for ngx_http_finalize_request, or for a content handler to return.
// `content_type` must outlive the request; `body` is copied.
ngx_int_t respond(ngx_http_request_t* r, ngx_uint_t status, std::string_view content_type,
                  std::string_view body);

// Answers 405.
ngx_int_t allow_only(ngx_http_request_t* r, std::string_view methods);

// Reads the request's body, then runs `then` as if it were the content handler. A body over `limit` gets 413.
// The content handler returns the result.
ngx_int_t with_body(ngx_http_request_t* r, size_t limit,
                    ngx_int_t (*then)(ngx_http_request_t*, std::string_view));

} // namespace partner::nginx
