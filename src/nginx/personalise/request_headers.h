#pragma once

#include "nginx/personalise/account_service.h"

// What the origin is sent.
namespace partner::nginx::personalise {

// Reads what a request shows of an account. Takes out the token cookie, and the client's own copies of the
// headers that the origin trusts.
Credentials take_credentials(ngx_http_request_t* r, const Service& service);

// Takes out the same, and uses none of it. For a subrequest, the main request stays as it is.
void make_anonymous(ngx_http_request_t* r, const Service& service);

// Takes out the client's own copies of each upstream_header. Authorization has other uses, so it stays.
void remove_upstream_headers(ngx_http_request_t* r, const Service& service);

void add_trusted_headers(ngx_http_request_t* r, const Issuer& issuer, std::string_view token);
void remove_trusted_headers(ngx_http_request_t* r, const Issuer& issuer);

// In postconfiguration: finds the variables, such as $http_cookie, that could remember a header as it came.
std::vector<ngx_uint_t> find_header_variables(ngx_conf_t* cf, const Issuer& issuer);
void forget_header_variables(ngx_http_request_t* r, const Service& service);

} // namespace partner::nginx::personalise
