#include "nginx/events/script.h"

#include "base/text.h"
#include "nginx/events/conf.h"
#include "nginx/events/impression.h"
#include "nginx/gateway/conf.h"
#include "nginx/runtime/worker.h"

namespace partner::nginx {

bool counts_clicks(const ngx_http_request_t* r) {
    return events::conf_of(r).file != nullptr;
}

std::string_view script_tag(ngx_http_request_t* r, const RequestCtx& ctx, std::string_view nonce,
                            bool page_has_base) {
    if (!counts_clicks(r)) {
        return {};
    }
    // The URL has no scheme, because behind a load balancer nginx may not know it.
    const std::string origin = page_has_base ? public_origin(r) : "";
    const std::string_view host = std::string_view(origin).substr(origin.find(':') + 1);
    const std::string_view sealed = events::conf_of(r).sealed_pages.seal(
        events::page_of(ctx), gateway_conf(r).keys.value(), worker_random());
    return view(copy_to(
        r->pool, fmt::format(R"(<script src="{}{}/track.js" data-page="{}{}{}" async="async"></script>)",
                             escape_html(host), escape_html(server_conf(r).site.endpoints), sealed,
                             nonce.empty() ? "" : R"(" nonce=")", escape_html(nonce))));
}

} // namespace partner::nginx
