#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "crypto/public_key.h"

namespace partner::jose {

// An algorithm of RFC 7518 or 8037. Each fits one type of key, so a token cannot choose how a key is used.
struct Algorithm {
    std::string_view name;
    std::optional<crypto::KeyType> key_type; // It is empty for a shared secret.
    crypto::Digest digest;
    crypto::Padding padding;
};

// Returns null for "none" and for unknown names.
inline const Algorithm* find_algorithm(std::string_view name) {
    using enum crypto::KeyType;
    using enum crypto::Digest;
    using enum crypto::Padding;
    static constexpr std::array<Algorithm, 14> algorithms{{
        {"HS256", {}, sha256, none},
        {"HS384", {}, sha384, none},
        {"HS512", {}, sha512, none},
        {"RS256", rsa, sha256, pkcs1},
        {"RS384", rsa, sha384, pkcs1},
        {"RS512", rsa, sha512, pkcs1},
        {"PS256", rsa, sha256, pss},
        {"PS384", rsa, sha384, pss},
        {"PS512", rsa, sha512, pss},
        {"ES256", p256, sha256, none},
        {"ES384", p384, sha384, none},
        {"ES512", p521, sha512, none},
        {"EdDSA", edwards, sha512, none},
        {"Ed25519", edwards, sha512, none}, // RFC 9864's name
    }};
    for (const Algorithm& algorithm : algorithms) {
        if (algorithm.name == name) {
            return &algorithm;
        }
    }
    return nullptr;
}

} // namespace partner::jose
