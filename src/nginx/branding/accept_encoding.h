#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::branding {

// The body filter can decompress only gzip. So modules that run before it, such as brotli_static or a
// compression filter that was loaded after this module, are told that the client accepts no other coding.
class HiddenAcceptEncoding {
public:
    void hide(ngx_http_request_t* r);
    // Call this in the header filter, so that the later filters compress as the client asked.
    void restore(ngx_http_request_t* r) const;

private:
    ngx_table_elt_t* accept_encoding_ = nullptr;
};

// Warns in postconfiguration about "brotli_static always" and the like, which ignore Accept-Encoding.
void warn_of_forced_codings(ngx_conf_t* cf);

} // namespace partner::nginx::branding
