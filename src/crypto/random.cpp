#include "crypto/random.h"

#include <openssl/rand.h>

#include <cstring>

#include "base/bytes.h"
#include "crypto/openssl.h"

namespace partner::crypto {

Random::~Random() {
    explicit_bzero(block_.data(), block_.size());
}

void Random::fill(char* out, size_t size) {
    while (size > 0) {
        if (left_ == 0) {
            require(RAND_bytes(as_bytes(block_.data()), static_cast<int>(block_.size())) == 1, "RAND_bytes");
            left_ = block_.size();
        }
        const size_t taken = std::min(size, left_);
        left_ -= taken;
        std::memcpy(out, &block_[left_], taken);
        explicit_bzero(&block_[left_], taken);
        out += taken;
        size -= taken;
    }
}

std::string Random::bytes(size_t size) {
    std::string bytes(size, '\0');
    fill(bytes.data(), size);
    return bytes;
}

} // namespace partner::crypto
