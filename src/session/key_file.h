#pragma once

#include <string>
#include <vector>

#include "base/result.h"
#include "base/secret.h"
#include "base/time.h"
#include "crypto/random.h"

namespace partner {

// The file that partner_keys names, in format version 1.
struct KeyFile {
    static constexpr size_t key_size = 32;
    static constexpr size_t id_size = 4;

    struct SessionKey {
        std::string id; // bytes
        Secret key;
        std::string created;
        // A staged key decrypts but does not encrypt yet, so that every node can have it before any node uses
        // it.
        bool staged = false;
    };

    Secret pseudonym_key;
    std::vector<SessionKey> session_keys; // oldest first

    static KeyFile generate(crypto::Random& random, Time now);
    static Result<KeyFile> parse(std::string_view text);
    static Result<KeyFile> load(const std::string& path);
    Secret serialize() const;

    SessionKey& add_key(crypto::Random& random, Time now);
    // Returns the index of the newest key that is not staged.
    size_t sealing_index() const;
};

} // namespace partner
