#include "nginx/runtime/respond.h"

#include "nginx/runtime/headers.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx {
namespace {

struct BodyReader {
    size_t limit;
    ngx_int_t (*then)(ngx_http_request_t*, std::string_view);
};

ngx_int_t refuse_body(ngx_http_request_t* r, size_t limit) {
    write_log(NGX_LOG_INFO, r->connection->log,
              fmt::format("the request's body is over the limit of {} KB", limit / 1024));
    return NGX_HTTP_REQUEST_ENTITY_TOO_LARGE;
}

ngx_int_t use_body(ngx_http_request_t* r) {
    const BodyReader& reader = *find_in<BodyReader>(r->pool);
    std::string body;
    for (const ngx_chain_t* link = r->request_body != nullptr ? r->request_body->bufs : nullptr;
         link != nullptr; link = link->next) {
        const ngx_buf_t* buffer = link->buf;
        const auto size = static_cast<size_t>(ngx_buf_size(buffer));
        if (size > reader.limit - body.size()) {
            return refuse_body(r, reader.limit);
        }
        if (ngx_buf_in_memory(buffer)) {
            body += view({size, buffer->pos});
        } else if (size > 0) {
            body.resize(body.size() + size);
            auto* end = reinterpret_cast<u_char*>(body.data() + body.size());
            if (ngx_read_file(buffer->file, end - size, size, buffer->file_pos) !=
                static_cast<ssize_t>(size)) {
                return NGX_HTTP_INTERNAL_SERVER_ERROR;
            }
        }
    }
    return reader.then(r, view(copy_to(r->pool, body)));
}

void body_arrived(ngx_http_request_t* r) noexcept {
    ngx_http_finalize_request(r, request_handler<use_body>(r));
}

// Gives this request a copy of its location with a lower client_max_body_size, so that nginx itself stops
// reading a chunked body at the limit.
void limit_body_size(ngx_http_request_t* r, size_t limit) {
    auto* core = zeroed<ngx_http_core_loc_conf_t>(r->pool);
    *core = core_location(r);
    core->client_max_body_size = static_cast<off_t>(limit);
    auto** confs = static_cast<void**>(allocated(ngx_palloc(r->pool, ngx_http_max_module * sizeof(void*))));
    std::copy_n(r->loc_conf, ngx_http_max_module, confs);
    confs[ngx_http_core_module.ctx_index] = core;
    r->loc_conf = confs;
}

} // namespace

ngx_int_t respond(ngx_http_request_t* r, ngx_uint_t status, std::string_view content_type,
                  std::string_view body) {
    if (const ngx_int_t rc = ngx_http_discard_request_body(r); rc != NGX_OK) {
        return rc;
    }
    const ngx_str_t copy = copy_to(r->pool, body);
    auto* buffer = zeroed<ngx_buf_t>(r->pool);
    buffer->start = buffer->pos = copy.data;
    buffer->end = buffer->last = copy.data + copy.len;
    buffer->memory = body.empty() ? 0 : 1;
    buffer->last_buf = r == r->main ? 1 : 0;
    buffer->last_in_chain = 1;
    buffer->sync = body.empty() ? 1 : 0;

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

ngx_int_t with_body(ngx_http_request_t* r, size_t limit,
                    ngx_int_t (*then)(ngx_http_request_t*, std::string_view)) {
    if (std::cmp_greater(r->headers_in.content_length_n, limit)) {
        return refuse_body(r, limit);
    }
    if (r->headers_in.content_length_n < 0) {
        limit_body_size(r, limit);
    }
    make_in<BodyReader>(r->pool, BodyReader{limit, then});
    const ngx_int_t rc = ngx_http_read_client_request_body(r, body_arrived);
    return rc >= NGX_HTTP_SPECIAL_RESPONSE ? rc : NGX_DONE;
}

} // namespace partner::nginx
