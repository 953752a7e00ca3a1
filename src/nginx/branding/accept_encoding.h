#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx::branding {

// The body filter can undo gzip and no other coding. Modules that run before it, such as brotli_static or a
// compression filter that was loaded after this module, are therefore told that the client accepts no other.
class HiddenCodings {
public:
    void hide(ngx_http_request_t* r);
    // In the header filter, so that the filters after it compress as the client asked.
    void restore(ngx_http_request_t* r) const;

private:
    ngx_table_elt_t* accept_encoding_ = nullptr;
};

// "brotli_static always" and its like ignore Accept-Encoding. In postconfiguration.
void warn_of_forced_codings(ngx_conf_t* cf);

} // namespace partner::nginx::branding
