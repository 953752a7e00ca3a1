#pragma once

#include <string>

#include "base/http.h"
#include "partner/partner.h"

// The messages of the authorization code flow (RFC 6749, RFC 7636), for the module and partnerctl alike.
namespace partner {

OAuthEndpoints default_endpoints(std::string_view oauth_url);

// Where `preferred` has no endpoint, the one in `fallback`.
OAuthEndpoints with_fallback(OAuthEndpoints preferred, const OAuthEndpoints& fallback);

// What both halves of one sign-in must agree on.
struct Attempt {
    std::string redirect_uri;
    std::string code_verifier;
    std::string nonce;
};

// Whether authorize_url() always sets this parameter, so that authorize_arg may not.
bool is_own_parameter(std::string_view name);

std::string authorize_url(const Partner& partner, const OAuthEndpoints& endpoints, const Attempt& attempt,
                          std::string_view state);

HttpRequest token_request(const Partner& partner, const OAuthEndpoints& endpoints, const Attempt& attempt,
                          std::string_view code);

struct Tokens {
    std::string access_token;
    std::string id_token;
};

struct TokenError {
    std::string message;
    bool invalid_grant = false; // the partner is well, but the code was used already or is too old
};

Result<Tokens, TokenError> read_token_response(const HttpResponse& reply);

// A GET that asks for JSON, with the Bearer token if there is one.
HttpRequest json_request(const Partner& partner, std::string url, std::string_view access_token = {});

// The JSON of a 2xx reply, or what is wrong with it.
Result<Json> read_json_response(const HttpResponse& reply);

// An "error" value for a message: only a plain word, since a partner may echo a secret in anything longer.
std::string describe_error_code(std::string_view code);

} // namespace partner
