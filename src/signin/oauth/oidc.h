#pragma once

#include "signin/oauth/oauth.h"
#include "signin/oauth/provider.h"

// The messages that OpenID Connect adds to OAuth.
namespace partner {

HttpRequest discovery_request(const Partner& partner);
// The provider's endpoints, less those that the configuration sets itself. Its keys are fetched apart.
Result<Provider> read_discovery(const Partner& partner, const HttpResponse& reply);

HttpRequest keys_request(const Partner& partner, const Provider& provider);
Result<jose::KeySet> read_keys(const HttpResponse& reply);

// RFC 9207: a callback from another provider than the one that we sent the member to is an attack.
Result<> check_callback_issuer(const Provider& provider, const std::optional<std::string>& iss);

// Whether fetching the provider's keys could change the verdict on this token.
bool needs_other_keys(const Provider& provider, std::string_view id_token);

// The claims of an ID token whose signature, issuer, audience, times and nonce are right.
Result<Json> verify_id_token(const Partner& partner, const Provider& provider, std::string_view id_token,
                             std::string_view nonce, Time now);

// Both sets of claims as one, if they are about the same user.
Result<Json> add_userinfo(const Json& id_claims, const Json& userinfo);

} // namespace partner
