#pragma once

#include <array>
#include <string>

namespace partner::crypto {

// OpenSSL's generator, drawn in blocks because a call costs more than the rest of sealing a cookie.
// Make it after the fork: two processes must never hand out the same block.
class Random {
public:
    Random() = default;
    Random(const Random&) = delete;
    Random& operator=(const Random&) = delete;
    ~Random();

    void fill(char* out, size_t size);
    std::string bytes(size_t size);

private:
    std::array<char, 4096> block_{};
    size_t left_ = 0;
};

} // namespace partner::crypto
