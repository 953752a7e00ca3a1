#include "nginx/events/impression.h"

#include "nginx/events/conf.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx::events {
namespace {

bool is_document(const ngx_http_request_t* r) {
    std::string_view type = view(r->headers_out.content_type);
    return is_one_of(trim(take_until(type, ';')), {"text/html", "application/pdf", "application/xhtml+xml"});
}

// The member may never see such a page.
bool is_prefetch(const ngx_http_request_t* r) {
    bool found = false;
    for_each_header(r->headers_in.headers, [&](const ngx_table_elt_t& header) {
        if (is_one_of(view(header.key), {"Sec-Purpose", "Purpose", "X-Purpose", "X-Moz"})) {
            const std::string_view value = view(header.value);
            found = found || starts_with_nocase(value, "prefetch") || starts_with_nocase(value, "preview");
        }
    });
    return found;
}

bool is_impression(const ngx_http_request_t* r) {
    // The request line, because error_page and X-Accel-Redirect turn any method into GET.
    return r->headers_out.status == NGX_HTTP_OK && r->header_sent != 0 && is_document(r) &&
           view(r->request_line).starts_with("GET ") && is_navigation(r) && !is_prefetch(r) &&
           !is_inner_frame(r);
}

} // namespace

ngx_int_t count_impression(ngx_http_request_t* r) {
    const RequestCtx* ctx = r == r->main ? admitted_ctx(r) : nullptr;
    if (ctx != nullptr && !ctx->responded && is_impression(r)) {
        writer_of(r).record(report::EventType::impression, page_of(*ctx), *ctx->session);
    }
    return NGX_OK;
}

} // namespace partner::nginx::events
