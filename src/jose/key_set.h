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
    // A JWKS or a single JWK. An odd key is passed over and noted in skipped(); no usable key at all is an
    // error. Keys after the first 256 are not checked until a token names them: size() includes them all.
    static Result<KeySet> from_jwks(std::string_view text);
    // One or more PEM public keys or certificates. They have no IDs, so each fits any "kid".
    static Result<KeySet> from_pem(std::string_view text);

    // Either of the two, by the look of the text.
    static Result<KeySet> parse(std::string_view text);

    // Tries the keys that fit the token's "kid" and "alg" together. Either side may leave "kid" out.
    Verdict verify(const Jws& jws) const;

    void add(KeySet other);
    size_t size() const { return keys_.size(); }
    const std::vector<std::string>& skipped() const { return skipped_; }

private:
    struct Key {
        const Algorithm* algorithm; // null: any that fits the key's type
        crypto::PublicKey key;

        bool fits(const Algorithm& wanted) const;
    };
    struct Entry {
        std::string id;
        mutable std::optional<Key> key;
        mutable Json deferred{}; // the JWK, until it is imported

        void import() const;
    };

    static Result<Key> read_jwk(const Json& jwk);

    std::vector<Entry> keys_;
    std::vector<std::string> skipped_;
};

} // namespace partner::jose
