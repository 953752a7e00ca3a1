#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

// HTTP/3 has :authority in place of Host, and nginx leaves it, with its port, in host_start.
inline std::string_view sent_authority(const ngx_http_request_t* r) {
    if (r->headers_in.host != nullptr) {
        return view(r->headers_in.host->value);
    }
    const ngx_http_request_t& main = *r->main;
    if (main.http_version > NGX_HTTP_VERSION_20 && main.host_end != nullptr) {
        return view({static_cast<size_t>(main.host_end - main.host_start), main.host_start});
    }
    return {};
}

} // namespace partner::nginx
