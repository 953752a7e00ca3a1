#pragma once

#include <array>
#include <string>

namespace partner::crypto {

// Random bytes from OpenSSL, fetched in blocks because one call costs more than the rest of sealing a cookie.
// Create it after the fork, so that two processes never use the same block.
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
