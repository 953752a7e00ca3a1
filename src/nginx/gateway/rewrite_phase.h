#pragma once

#include "nginx/runtime/ngx.h"

// "rewrite", "return" and "if" run before the access phase. This keeps them from getting round it.
namespace partner::nginx {

// In postconfiguration: puts our handlers around the rewrite module's.
void wrap_rewrite_phases(ngx_conf_t* cf);

// The header filter asks this. It is true of a response from "return" that the client may not have.
bool withhold_response(ngx_http_request_t* r);

} // namespace partner::nginx
