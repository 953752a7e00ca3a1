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

// Use this for calls that fail only if memory runs out or OpenSSL is broken. It throws std::runtime_error.
void require(bool succeeded, const char* what);

// Use this for calls that fail on bad input. It clears OpenSSL's error queue, because nginx would attribute a
// leftover error to its next TLS call.
bool checked(bool succeeded);

} // namespace partner::crypto
