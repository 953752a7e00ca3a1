#include "nginx/gateway/send_response.h"

#include <algorithm>
#include <span>

#include "nginx/gateway/request_ctx.h"
#include "nginx/runtime/headers.h"
#include "nginx/runtime/respond.h"

namespace partner::nginx {
namespace {

bool has_error_page(const ngx_http_request_t* r, int status) {
    const ngx_array_t* pages = core_location(r).error_pages;
    if (pages == nullptr || r->error_page != 0 || r->uri_changes == 0) {
        return false;
    }
    const std::span all(static_cast<const ngx_http_err_page_t*>(pages->elts), pages->nelts);
    return std::any_of(all.begin(), all.end(), [status](const auto& page) { return page.status == status; });
}

ngx_int_t send(ngx_http_request_t* r, ngx_uint_t status, std::string_view page) {
    // Or an error_page that led here would put its own status on our answer.
    r->err_status = 0;
    return respond(r, status, page.empty() ? "" : "text/html; charset=utf-8", page);
}

} // namespace

ngx_int_t deliver(ngx_http_request_t* r, const gate::Answer& answer) {
    Visit& visit = visit_of(r);
    visit.answered = true;
    visit.session = nullptr;

    for (const std::string& cookie : answer.cookies) {
        visit.response_cookies.push_back(view(copy_to(r->pool, cookie)));
    }
    if (!answer.location.empty()) {
        add_response_header(r, "Location", answer.location);
    }
    const auto status = static_cast<ngx_uint_t>(answer.status);
    if (status >= NGX_HTTP_BAD_REQUEST && has_error_page(r, answer.status)) {
        visit.refusal_status = status;
        visit.refusal_page = view(copy_to(r->pool, answer.page));
        return answer.status;
    }
    return send(r, status, answer.page);
}

ngx_int_t deliver_first_refusal(ngx_http_request_t* r) {
    const Visit& visit = visit_of(r);
    return send(r, visit.refusal_status, visit.refusal_page);
}

} // namespace partner::nginx
