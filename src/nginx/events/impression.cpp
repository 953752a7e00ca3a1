#include "nginx/events/impression.h"

#include "nginx/events/conf.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx::events {
namespace {

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices) {
    return std::any_of(choices.begin(), choices.end(),
                       [&](std::string_view choice) { return equal_nocase(text, choice); });
}

bool is_document(const ngx_http_request_t* r) {
    std::string_view type = view(r->headers_out.content_type);
    return is_one_of(trim(take_until(type, ';')), {"text/html", "application/pdf", "application/xhtml+xml"});
}

// A prefetch, which the member may never see, or a frame in a page of this site, which is counted itself.
bool is_incidental(const ngx_http_request_t* r) {
    bool prefetch = false;
    bool framed = false;
    bool same_origin = false;
    for_each_header(r->headers_in.headers, [&](const ngx_table_elt_t& header) {
        const std::string_view value = view(header.value);
        if (is_named(header, "Sec-Fetch-Dest")) {
            framed = is_one_of(value, {"iframe", "frame", "fencedframe", "embed", "object"});
        } else if (is_named(header, "Sec-Fetch-Site")) {
            same_origin = equal_nocase(value, "same-origin");
        } else if (is_one_of(view(header.key), {"Sec-Purpose", "Purpose", "X-Purpose", "X-Moz"})) {
            prefetch =
                prefetch || starts_with_nocase(value, "prefetch") || starts_with_nocase(value, "preview");
        }
    });
    return prefetch || (framed && same_origin);
}

bool is_impression(const ngx_http_request_t* r) {
    // The request line, because error_page and X-Accel-Redirect turn any method into GET.
    return r->headers_out.status == NGX_HTTP_OK && r->header_sent != 0 && is_document(r) &&
           view(r->request_line).starts_with("GET ") && is_navigation(r) && !is_incidental(r);
}

} // namespace

ngx_int_t count_impression(ngx_http_request_t* r) {
    const Visit* visit = r == r->main ? admitted_visit(r) : nullptr;
    if (visit != nullptr && !visit->answered && is_impression(r)) {
        writer_of(r).record(report::EventType::impression, page_of(*visit), *visit->session);
    }
    return NGX_OK;
}

} // namespace partner::nginx::events
