#pragma once

#include <map>
#include <string>

#include "partner/partner.h"

namespace partner {

// What has been learnt of a partner's OpenID Connect provider.
struct Provider {
    std::string issuer; // as the provider spells it
    OAuthEndpoints endpoints;
    std::string keys_url;
    std::string logout_url;
    bool sends_issuer = false; // promises "iss" on the callback, RFC 9207
    Time discover_again_at;

    jose::KeySet keys;
};

// A partner is here once its discovery has succeeded.
using Providers = std::map<const Partner*, Provider>;

} // namespace partner
