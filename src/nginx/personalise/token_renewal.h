#pragma once

#include "nginx/runtime/ngx.h"

#include "account/personalisation.h"

// A browser's trips to sign_in_url for a new token. A short-lived cookie counts them.
namespace partner::nginx::personalise {

// Whether another trip would only go on with a loop.
bool keeps_coming_back(ngx_http_request_t* r, std::string_view token);

// Redirects a navigation, and answers 401 to the rest. The result is for ngx_http_finalize_request.
ngx_int_t send_for_new_token(ngx_http_request_t* r, const Issuer& issuer, PersonalReason reason);

// For a browser that has a good token.
void forget_trips(ngx_http_request_t* r);

} // namespace partner::nginx::personalise
