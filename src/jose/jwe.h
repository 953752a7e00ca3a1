#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/result.h"
#include "crypto/aead.h"

namespace partner::jose {

// An encrypted token. Only "alg": "dir" with "enc": "A256GCM" is supported. It must not outlive the text that
// it was parsed from.
struct Jwe {
    std::string key_id;
    std::string_view encoded_header;
    std::string box;

    static Result<Jwe> parse(std::string_view token);

    std::optional<std::string> decrypt(const crypto::Aead& key) const;
};

std::string encrypt(std::string_view payload, std::string_view key_id, const crypto::Aead& key,
                    crypto::Random& random);

} // namespace partner::jose
