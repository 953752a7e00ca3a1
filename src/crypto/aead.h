#pragma once

#include <optional>
#include <string_view>

#include "base/secret.h"
#include "crypto/openssl.h"
#include "crypto/random.h"

namespace partner::crypto {

// AES-256-GCM with one key, whose key schedule is computed once. It is not thread-safe. A sealed box consists
// of the nonce, the ciphertext and the tag, in that order.
class Aead {
public:
    static constexpr size_t key_size = 32;
    static constexpr size_t nonce_size = 12;
    static constexpr size_t tag_size = 16;
    static constexpr size_t overhead = nonce_size + tag_size;

    explicit Aead(const Secret& key);

    // Appends a box to `out`. The nonce is always random, so that no caller can repeat one.
    void seal(std::string_view plain, std::string_view associated, Random& random, std::string& out) const;

    // Decrypts a box in place, and returns a view of the plaintext inside it.
    std::optional<std::string_view> open(char* box, size_t size, std::string_view associated) const;

private:
    Owned<EVP_CIPHER_CTX> context_;
};

} // namespace partner::crypto
