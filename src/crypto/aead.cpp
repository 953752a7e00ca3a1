#include "crypto/aead.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>

#include "base/bytes.h"

namespace partner::crypto {
namespace {

enum Direction { decrypt = 0, encrypt = 1 };

void transform(EVP_CIPHER_CTX* context, Direction direction, const char* nonce, std::string_view associated,
               std::string_view in, char* out) {
    int size = 0;
    require(EVP_CipherInit_ex2(context, nullptr, nullptr, as_bytes(nonce), direction, nullptr) == 1 &&
                (associated.empty() || EVP_CipherUpdate(context, nullptr, &size, as_bytes(associated.data()),
                                                        static_cast<int>(associated.size())) == 1) &&
                (in.empty() || EVP_CipherUpdate(context, as_bytes(out), &size, as_bytes(in.data()),
                                                static_cast<int>(in.size())) == 1),
            "AES-GCM");
}

bool finish(EVP_CIPHER_CTX* context, char* end) {
    int size = 0;
    return EVP_CipherFinal_ex(context, as_bytes(end), &size) == 1;
}

std::array<OSSL_PARAM, 2> tag_at(char* tag) {
    return {{OSSL_PARAM_octet_string(OSSL_CIPHER_PARAM_AEAD_TAG, tag, Aead::tag_size), OSSL_PARAM_END}};
}

} // namespace

Aead::Aead(const Secret& key) : context_(EVP_CIPHER_CTX_new()) {
    require(context_ && key.size() == key_size &&
                EVP_CipherInit_ex2(context_.get(), EVP_aes_256_gcm(), as_bytes(key.reveal().data()), nullptr,
                                   encrypt, nullptr) == 1,
            "AES-GCM key set-up");
}

void Aead::seal(std::string_view plain, std::string_view associated, Random& random, std::string& out) const {
    const size_t start = out.size();
    out.resize(start + plain.size() + overhead);
    char* nonce = &out[start];
    char* tag = nonce + nonce_size + plain.size();
    random.fill(nonce, nonce_size);
    transform(context_.get(), encrypt, nonce, associated, plain, nonce + nonce_size);
    require(finish(context_.get(), tag) && EVP_CIPHER_CTX_get_params(context_.get(), tag_at(tag).data()) == 1,
            "AES-GCM");
}

std::optional<std::string_view> Aead::open(char* box, size_t size, std::string_view associated) const {
    if (size < overhead) {
        return std::nullopt;
    }
    const std::string_view text(box + nonce_size, size - overhead);
    char* tag = box + size - tag_size;
    transform(context_.get(), decrypt, box, associated, text, box + nonce_size);
    if (!checked(EVP_CIPHER_CTX_set_params(context_.get(), tag_at(tag).data()) == 1 &&
                 finish(context_.get(), tag))) {
        return std::nullopt;
    }
    return text;
}

} // namespace partner::crypto
