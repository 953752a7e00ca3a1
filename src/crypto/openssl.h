#pragma once

#include <openssl/types.h>

#include <memory>

namespace partner::crypto {

struct Free {
    void operator()(BIGNUM* number) const;
    void operator()(BIO* bio) const;
    void operator()(EVP_CIPHER_CTX* context) const;
    void operator()(EVP_MAC* mac) const;
    void operator()(EVP_MAC_CTX* context) const;
    void operator()(EVP_MD* digest) const;
    void operator()(EVP_MD_CTX* context) const;
    void operator()(EVP_PKEY* key) const;
    void operator()(EVP_PKEY_CTX* context) const;
    void operator()(OSSL_PARAM* parameters) const;
    void operator()(OSSL_PARAM_BLD* builder) const;
    void operator()(X509* certificate) const;
};

template <class T>
using Owned = std::unique_ptr<T, Free>;

// For calls that fail only when memory or the library itself does. Throws std::runtime_error.
void require(bool succeeded, const char* what);

// For calls that fail on bad input. An error left in OpenSSL's queue would be blamed on nginx's next TLS
// call.
bool checked(bool succeeded);

} // namespace partner::crypto
