#pragma once

#include "nginx/runtime/ngx.h"

#include "account/personalisation.h"

// Redirecting a browser to sign_in_url for a new token. A short-lived cookie counts these redirects.
namespace partner::nginx::personalise {

// Whether another redirect would only continue a loop.
bool is_in_renewal_loop(ngx_http_request_t* r, std::string_view token);

// Redirects a navigation, and sends 401 for any other request. The result is for ngx_http_finalize_request.
ngx_int_t redirect_for_new_token(ngx_http_request_t* r, const Issuer& issuer, PersonalReason reason);

// Removes the cookie, once the browser has a good token.
void reset_renewal_count(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
