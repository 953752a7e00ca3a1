#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "crypto/aead.h"
#include "crypto/digest.h"
#include "session/key_file.h"

namespace partner {

// Each purpose has its own derived key, so that one kind of sealed value can never pass for another.
enum class Purpose { session, sign_in, page };

class KeyRing {
public:
    explicit KeyRing(const KeyFile& file);

    // Gives base64url of: format version, key ID, nonce, ciphertext, tag.
    // It opens only for the same purpose and the same `owner`, such as a partner's name.
    std::string seal(Purpose purpose, std::string_view owner, std::string_view plain,
                     crypto::Random& random) const;
    static size_t sealed_size(size_t plain_size);

    // `scratch` needs room for as many bytes as `sealed` has, and holds the result.
    std::optional<std::string_view> open(Purpose purpose, std::string_view owner, std::string_view sealed,
                                         char* scratch) const;
    std::optional<std::string> open(Purpose purpose, std::string_view owner, std::string_view sealed) const;

    // The same for ever for one user of one partner, and unrelated between partners.
    std::string pseudonym(std::string_view partner_name, std::string_view user_id) const;

    // 16 bytes that stand for a text in a store, and from which it cannot be guessed. The same on every node.
    std::string fingerprint(std::string_view text) const;

private:
    struct Key {
        std::string prefix;
        std::array<crypto::Aead, 3> by_purpose;
    };

    std::vector<Key> keys_; // the one that seals comes first
    crypto::Hmac pseudonyms_;
};

} // namespace partner
