#pragma once

#include <optional>
#include <string>

#include "session/key_ring.h"

namespace partner {

// A sign-in under way. It travels sealed, as OAuth's "state", so that any node can finish what another began.
struct SignInState {
    static constexpr size_t seed_size = 32;

    std::string partner_name;
    std::string page;
    Time started;
    std::string browser; // a fingerprint of its cookie
    std::string seed;    // random; the PKCE verifier and the nonce derive from it
    bool restarted = false;

    std::string seal(const KeyRing& keys, crypto::Random& random) const;
    static std::optional<SignInState> open(const KeyRing& keys, std::string_view sealed);

    std::string code_verifier() const;
    std::string nonce() const;
};

} // namespace partner
