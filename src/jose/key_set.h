#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/json.h"
#include "base/result.h"
#include "crypto/public_key.h"
#include "jose/jws.h"

namespace partner::jose {

constexpr size_t max_key_set_size = size_t{1024} * 1024;

enum class Verdict { good, unknown_key, bad_signature };

// Public keys for verifying signatures.
class KeySet {
public:
    // Reads a JWKS or a single JWK. An unusable key is listed in skipped(), and a set with no usable key is
    // an error. Keys after the first 256 are not checked until a token names them, but size() includes them.
    static Result<KeySet> from_jwks(std::string_view text);
    // Reads one or more PEM public keys or certificates. They have no IDs, so each matches any "kid".
    static Result<KeySet> from_pem(std::string_view text);

    // Detects which of the two formats the text is in, and reads it.
    static Result<KeySet> parse(std::string_view text);

    // Tries the keys that match the token's "kid" and "alg". Both the token and the key may omit "kid".
    Verdict verify(const Jws& jws) const;

    void add(KeySet other);
    size_t size() const { return keys_.size(); }
    const std::vector<std::string>& skipped() const { return skipped_; }

private:
    struct Key {
        const Algorithm* algorithm; // Null allows any algorithm for the key's type.
        crypto::PublicKey key;

        bool fits(const Algorithm& wanted) const;
    };
    struct Entry {
        std::string id;
        mutable std::optional<Key> key;
        mutable Json deferred{}; // The JWK is kept here until it is imported.

        void import() const;
    };

    static Result<Key> read_jwk(const Json& jwk);

    std::vector<Entry> keys_;
    std::vector<std::string> skipped_;
};

} // namespace partner::jose
