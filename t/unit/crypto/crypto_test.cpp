#include <set>

#include "base/base64.h"
#include "crypto/aead.h"
#include "crypto/digest.h"
#include "unit.h"

using namespace partner;
using namespace partner::crypto;

namespace {

std::optional<std::string> open_copy(const Aead& key, std::string box, std::string_view associated) {
    const auto plain = key.open(box.data(), box.size(), associated);
    return plain ? std::optional<std::string>(*plain) : std::nullopt;
}

} // namespace

TEST(base64_gives_the_vectors_of_rfc_4648) {
    size_t size = 0;
    for (const char* encoded : {"", "Zg==", "Zm8=", "Zm9v", "Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy"}) {
        const std::string_view text = std::string_view("foobar").substr(0, size++);
        EXPECT_TEXT(base64_encode(text), encoded);
        EXPECT(base64_decode_loose(encoded) == text);
    }
    EXPECT(base64url_decode("Zg") == "f" && !base64url_decode("Zh") && !base64url_decode("Zg=="));
}

TEST(hmac_gives_case_2_of_rfc_4231_each_time_that_its_context_is_used) {
    for (const auto& [digest, expected] :
         {std::pair{Digest::sha256, "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"},
          {Digest::sha384, "af45d2e376484031617f78d2b58a6b1b9c7ef464f5a01b47e42ec3736322445e"
                           "8e2240ca5e69e2c78b3239ecfab21649"},
          {Digest::sha512, "164b7a7bfcf819e2e395fbe73b56e0a387bd64222e831fd610270cd7ea250554"
                           "9758bf75c05a994a6d034f65f8f0e6fdcaeab1a34d4a6b4b636e070a38bce737"}}) {
        const Hmac hmac("Jefe", digest);
        EXPECT_TEXT(hex_encode(hmac.sign("what do ya want for nothing?")), expected);
        EXPECT(hex_encode(hmac.sign("")) != expected);
        EXPECT_TEXT(hex_encode(hmac.sign("what do ya want for nothing?")), expected);
    }
}

TEST(sha256_gives_the_code_challenge_of_rfc_7636) {
    EXPECT_TEXT(base64url_encode(sha256("dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk")),
                "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM");
}

TEST(case_16_of_the_gcm_specification_opens) {
    const Aead key(Secret(*hex_decode("feffe9928665731c6d6a8f9467308308feffe9928665731c6d6a8f9467308308")));
    const std::string box = *hex_decode("cafebabefacedbaddecaf888"
                                        "522dc1f099567d07f47f37a32a84427d643a8cdcbfe5c0c97598a2bd2555d1aa"
                                        "8cb08e48590dbb3da7b08b1056828838c5f61e6393ba7a0abcc9f662"
                                        "76fc6ece0f4e1768cddf8853bb2d551b");
    EXPECT_TEXT(
        hex_encode(open_copy(key, box, *hex_decode("feedfacedeadbeeffeedfacedeadbeefabaddad2")).value()),
        "d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72"
        "1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39");
    EXPECT(!open_copy(key, box, ""));
}

TEST(a_failed_decryption_does_not_affect_the_next) {
    Random random;
    const Aead key(Secret(random.bytes(Aead::key_size)));
    std::string box;
    key.seal("text", "owner", random, box);
    for (size_t size = 0; size < box.size(); ++size) {
        EXPECT(!open_copy(key, box.substr(0, size), "owner"));
        EXPECT(open_copy(key, box, "owner") == "text");
    }
}

TEST(no_nonce_repeats_across_blocks_of_random_bytes) {
    Random random;
    const Aead key(Secret(random.bytes(Aead::key_size)));
    std::set<std::string> nonces;
    for (int i = 0; i < 5000; ++i) {
        std::string box;
        key.seal("", "", random, box);
        EXPECT(nonces.insert(box.substr(0, Aead::nonce_size)).second);
    }
}

TEST(a_prefix_is_not_an_equal_secret) {
    EXPECT(equal_secrets("abc", "abc") && !equal_secrets("abc", "abd"));
    EXPECT(!equal_secrets("abc", "ab") && !equal_secrets("", "a"));
}
