#pragma once

#include "nginx/runtime/ngx.h"

// Keeps one user's page from another: in nginx's own cache, and in those further out.
namespace partner::nginx::personalise {

void add_cache_variables(ngx_conf_t* cf);

// While a location is merged: adds our conditions to its proxy_cache_bypass and proxy_no_cache, and to their
// FastCGI, uwsgi and SCGI twins. Every location needs them, as internal redirects and subrequests take the
// token along.
void guard_caches(ngx_conf_t* cf);

void install_cache_header_filter();

} // namespace partner::nginx::personalise
