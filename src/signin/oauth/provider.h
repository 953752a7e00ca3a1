#pragma once

#include <map>
#include <string>

#include "partner/partner.h"

namespace partner {

// The discovered metadata and the keys of a partner's OpenID Connect provider.
struct Provider {
    std::string issuer; // This is the provider's own spelling.
    OAuthEndpoints endpoints;
    std::string keys_url;
    std::string logout_url;
    bool sends_issuer = false; // The provider always sends "iss" to the callback (RFC 9207).
    Time discover_again_at;

    jose::KeySet keys;
};

// A partner is here once its discovery has succeeded.
using Providers = std::map<const Partner*, Provider>;

} // namespace partner
