#include "nginx/gate/redact.h"

#include "gate/target.h"
#include "nginx/gate/conf.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx {
namespace {

// The request line shares its bytes with the URI and the arguments, so it is a copy that is blanked.
void blank_request_line(ngx_http_request_t* r) {
    const std::string& endpoints = server_conf(r).site.endpoints;
    const bool at_endpoint = !endpoints.empty() && view(r->uri).starts_with(endpoints);
    if (const auto line = gate::blank_secrets(view(r->request_line), at_endpoint)) {
        r->request_line = copy_to(r->pool, *line);
    }
}

// A link that was sent to an open page by mistake comes back with each of that page's images.
void blank_referrer(ngx_http_request_t* r) {
    ngx_table_elt_t* header = r->headers_in.referer;
    if (const auto url = header != nullptr ? gate::blank_secrets(view(header->value), false) : std::nullopt) {
        header->value = copy_to(r->pool, *url);
    }
}

} // namespace

void redact_tokens(ngx_http_request_t* r) {
    if (r->args.len > 0) {
        blank_request_line(r);
    }
    blank_referrer(r);
}

} // namespace partner::nginx
