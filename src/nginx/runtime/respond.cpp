#include "nginx/runtime/respond.h"

#include "nginx/runtime/headers.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx {

ngx_int_t respond(ngx_http_request_t* r, ngx_uint_t status, std::string_view content_type,
                  std::string_view body) {
    if (const ngx_int_t rc = ngx_http_discard_request_body(r); rc != NGX_OK) {
        return rc;
    }
    const ngx_str_t copy = copy_to(r->pool, body);
    auto* buffer = zeroed<ngx_buf_t>(r->pool);
    buffer->start = buffer->pos = copy.data;
    buffer->end = buffer->last = copy.data + copy.len;
    buffer->memory = !body.empty();
    buffer->last_buf = r == r->main;
    buffer->last_in_chain = 1;
    buffer->sync = body.empty();

    r->headers_out.status = status;
    r->headers_out.content_length_n = static_cast<off_t>(body.size());
    r->headers_out.content_type = borrow(content_type);
    r->headers_out.content_type_len = std::min(content_type.find(';'), content_type.size());
    r->headers_out.content_type_lowcase = nullptr;
    if (const ngx_int_t rc = ngx_http_send_header(r); rc == NGX_ERROR || rc > NGX_OK || r->header_only != 0) {
        return rc;
    }
    ngx_chain_t chain{buffer, nullptr};
    return ngx_http_output_filter(r, &chain);
}

ngx_int_t allow_only(ngx_http_request_t* r, std::string_view methods) {
    add_response_header(r, "Allow", methods);
    return NGX_HTTP_NOT_ALLOWED;
}

} // namespace partner::nginx
