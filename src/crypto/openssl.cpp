#include "crypto/openssl.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/x509.h>

#include <stdexcept>

#include <fmt/core.h>

namespace partner::crypto {

// clang-format off
void Free::operator()(BIGNUM* number) const { BN_free(number); }
void Free::operator()(BIO* bio) const { BIO_free(bio); }
void Free::operator()(EVP_CIPHER_CTX* context) const { EVP_CIPHER_CTX_free(context); }
void Free::operator()(EVP_MAC* mac) const { EVP_MAC_free(mac); }
void Free::operator()(EVP_MAC_CTX* context) const { EVP_MAC_CTX_free(context); }
void Free::operator()(EVP_MD* digest) const { EVP_MD_free(digest); }
void Free::operator()(EVP_MD_CTX* context) const { EVP_MD_CTX_free(context); }
void Free::operator()(EVP_PKEY* key) const { EVP_PKEY_free(key); }
void Free::operator()(EVP_PKEY_CTX* context) const { EVP_PKEY_CTX_free(context); }
void Free::operator()(OSSL_PARAM* parameters) const { OSSL_PARAM_free(parameters); }
void Free::operator()(OSSL_PARAM_BLD* builder) const { OSSL_PARAM_BLD_free(builder); }
void Free::operator()(X509* certificate) const { X509_free(certificate); }
// clang-format on

void require(bool succeeded, const char* what) {
    if (!checked(succeeded)) {
        throw std::runtime_error(fmt::format("OpenSSL failed in {}", what));
    }
}

bool checked(bool succeeded) {
    if (!succeeded) {
        ERR_clear_error();
    }
    return succeeded;
}

} // namespace partner::crypto
