#include "jose/key_set.h"

#include <algorithm>

#include "base/base64.h"
#include "base/encoding.h"
#include "base/text.h"
#include "jose/claims.h"

namespace partner::jose {
namespace {

using crypto::PublicKey;

// OpenSSL takes up to 30 µs to import a key, and 1 MB can list 30,000.
constexpr size_t max_imports_at_once = 256;
// Parsing takes time for each value. A set of real keys reaches the size limit first.
constexpr size_t max_values = 80'000;

// The count is an upper bound, because it includes punctuation inside strings.
size_t count_values(std::string_view json) {
    return static_cast<size_t>(
        std::count_if(json.begin(), json.end(), [](char c) { return c == ',' || c == '[' || c == '{'; }));
}

Result<PublicKey> read_key_material(const Json& jwk) {
    const auto text = [&](std::string_view name) { return jwk[name].string().value_or(""); };
    const auto bytes = [&](std::string_view name) { return base64_decode_loose(text(name)).value_or(""); };
    const std::string_view type = text("kty");
    if (type == "RSA" && !bytes("n").empty() && !bytes("e").empty()) {
        return PublicKey::from_rsa(bytes("n"), bytes("e"));
    }
    if (type == "EC" && jwk["x"]) {
        return PublicKey::from_point(text("crv"), bytes("x"), bytes("y"));
    }
    if (type == "OKP" && jwk["x"]) {
        return PublicKey::from_edwards(text("crv"), bytes("x"));
    }
    if (type != "RSA" && type != "EC" && type != "OKP") {
        return Error{fmt::format("the unsupported type {}", quote(type, 16))};
    }
    return Error{"not a valid public key"};
}

} // namespace

Result<KeySet::Key> KeySet::read_jwk(const Json& jwk) {
    if (jwk["use"].string().value_or("sig") != "sig" ||
        (jwk["key_ops"] && !claim_contains(jwk["key_ops"], "verify"))) {
        return Error{"not meant for verifying signatures"};
    }
    auto key = read_key_material(jwk);
    if (!key) {
        return key.error();
    }
    const std::string_view name = jwk["alg"].string().value_or("");
    const Algorithm* algorithm = find_algorithm(name);
    if (!name.empty() && (algorithm == nullptr || algorithm->key_type != key->type())) {
        return Error{
            fmt::format("its \"alg\" {} is not a signature algorithm for such a key", quote(name, 16))};
    }
    // An Edwards key has one algorithm under two names.
    const bool any_algorithm = key->type() == crypto::KeyType::edwards;
    return Key{any_algorithm ? nullptr : algorithm, std::move(*key)};
}

Result<KeySet> KeySet::from_jwks(std::string_view text) {
    if (text.size() > max_key_set_size) {
        return Error{"the key set is over the limit of 1 MB"};
    }
    const std::string json = decode_unicode(text);
    if (count_values(json) > max_values) {
        return Error{"the key set is over the limit of 80,000 JSON values"};
    }
    const auto document = Json::parse(json);
    if (!document) {
        return Error{fmt::format("the key set is {}", document.error().message)};
    }
    const std::vector<Json> listed =
        (*document)["kty"] ? std::vector{*document} : (*document)["keys"].items();
    if (listed.empty()) {
        return Error{R"(the key set has no keys; it should look like {"keys":[{"kty":...}]})"};
    }

    KeySet set;
    const size_t imported = std::min(listed.size(), max_imports_at_once);
    for (size_t i = 0; i < imported; ++i) {
        const auto id = listed[i]["kid"].text();
        if (auto key = read_jwk(listed[i])) {
            set.keys_.push_back({id.value_or(""), std::move(*key)});
        } else {
            const std::string label = id ? quote(*id, 48) : std::to_string(i + 1);
            set.skipped_.push_back(fmt::format("key {}: {}", label, key.error().message));
        }
    }
    if (set.keys_.empty()) {
        return Error{fmt::format("the key set has no usable key ({})", set.skipped_.front())};
    }
    for (size_t i = imported; i < listed.size(); ++i) {
        if (listed[i]["kty"]) {
            set.keys_.push_back({listed[i]["kid"].text().value_or(""), std::nullopt, listed[i]});
        }
    }
    return set;
}

Result<KeySet> KeySet::from_pem(std::string_view text) {
    if (contains(text, "PRIVATE KEY-----")) {
        return Error{"this is a private key; only the public half belongs here (openssl pkey -pubout)"};
    }
    // OpenSSL rejects indented lines, and a key that was pasted from a message often has them.
    std::vector<std::string> blocks;
    while (!text.empty()) {
        const std::string_view line = trim(take_until(text, '\n'));
        if (line.starts_with("-----BEGIN ")) {
            blocks.emplace_back();
        }
        if (!blocks.empty() && !line.empty()) {
            blocks.back().append(line).append("\n");
        }
    }
    KeySet set;
    for (const std::string& block : blocks) {
        auto key = PublicKey::from_pem(block);
        if (!key) {
            return key.error();
        }
        set.keys_.push_back({"", Key{nullptr, std::move(*key)}});
    }
    if (set.keys_.empty()) {
        return Error{"no PEM public key or JWKS found"};
    }
    return set;
}

Result<KeySet> KeySet::parse(std::string_view text) {
    return trim(text).starts_with('{') ? from_jwks(text) : from_pem(text);
}

bool KeySet::Key::fits(const Algorithm& wanted) const {
    return wanted.key_type == key.type() && (algorithm == nullptr || algorithm == &wanted);
}

void KeySet::Entry::import() const {
    if (auto read = read_jwk(std::exchange(deferred, Json()))) {
        key = std::move(*read);
    }
}

Verdict KeySet::verify(const Jws& jws) const {
    // Without a limit, a large set of keys without IDs could block a worker for seconds.
    constexpr size_t max_keys_tried = 16;
    size_t tried = 0;
    Verdict verdict = Verdict::unknown_key;
    size_t imported = 0;
    for (const Entry& entry : keys_) {
        if (!entry.id.empty() && !jws.key_id.empty() && entry.id != jws.key_id) {
            continue;
        }
        if (entry.deferred && ++imported <= max_imports_at_once) {
            entry.import();
        }
        if (!entry.key || !entry.key->fits(*jws.algorithm)) {
            continue;
        }
        if (++tried > max_keys_tried) {
            break;
        }
        if (entry.key->key.verify(jws.algorithm->digest, jws.algorithm->padding, jws.signed_text,
                                  jws.signature)) {
            return Verdict::good;
        }
        // A key without an ID was only a guess: the one that the token names may still be missing.
        if (entry.id == jws.key_id || jws.key_id.empty()) {
            verdict = Verdict::bad_signature;
        }
    }
    return verdict;
}

void KeySet::add(KeySet other) {
    std::move(other.keys_.begin(), other.keys_.end(), std::back_inserter(keys_));
}

} // namespace partner::jose
