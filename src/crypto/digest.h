#pragma once

#include <string>
#include <string_view>

#include "crypto/openssl.h"

namespace partner::crypto {

enum class Digest { sha256, sha384, sha512 };

// The algorithm is fetched once, because OpenSSL 3 would otherwise look it up on every use.
const EVP_MD* algorithm_of(Digest digest);

std::string hash(Digest digest, std::string_view message);
inline std::string sha256(std::string_view message) {
    return hash(Digest::sha256, message);
}

// A constant-time comparison.
bool equal_secrets(std::string_view a, std::string_view b);

// The key is set up once and used for many messages. It is not thread-safe.
class Hmac {
public:
    explicit Hmac(std::string_view key, Digest digest = Digest::sha256);

    std::string sign(std::string_view message) const;

private:
    Owned<EVP_MAC_CTX> context_;
};

} // namespace partner::crypto
