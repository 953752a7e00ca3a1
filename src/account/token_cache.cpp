#include "account/token_cache.h"

#include <cstring>

namespace partner {
namespace {

// A token ends with its signature, which is random enough to serve as a hash input.
size_t fingerprint(std::string_view token) {
    constexpr size_t tail = 32;
    return std::hash<std::string_view>()(token.substr(token.size() - std::min(tail, token.size())));
}

// A constant-time comparison. CRYPTO_memcmp compares byte by byte, which for a whole token would cost more
// than the rest of the decision.
bool same_token(std::string_view a, std::string_view b) {
    using Block = uint64_t __attribute__((vector_size(16)));
    if (a.size() != b.size() || a.size() < sizeof(Block)) {
        return false;
    }
    const auto block = [](std::string_view text, size_t at) {
        Block bytes;
        std::memcpy(&bytes, text.data() + at, sizeof(bytes));
        return bytes;
    };
    const size_t last = a.size() - sizeof(Block);
    Block difference = block(a, last) ^ block(b, last);
    for (size_t at = 0; at < last; at += sizeof(Block)) {
        difference |= block(a, at) ^ block(b, at);
    }
    return (difference[0] | difference[1]) == 0;
}

} // namespace

std::optional<TokenCache::Verified> TokenCache::find(std::string_view token) const {
    const auto found = entries_.find(fingerprint(token));
    if (found == entries_.end() || !same_token(found->second.token.reveal(), token)) {
        return {};
    }
    return found->second.verified;
}

void TokenCache::add(std::string_view token, Verified verified, Time now) {
    const size_t cost = token.size() + entry_overhead;
    const size_t key = fingerprint(token);
    if (cost > max_bytes_ || entries_.contains(key)) {
        return;
    }
    while (!insertion_order_.empty() &&
           (bytes_ + cost > max_bytes_ || entries_.at(insertion_order_.front()).verified.expires <= now)) {
        const auto oldest = entries_.extract(insertion_order_.front());
        bytes_ -= oldest.mapped().token.size() + entry_overhead;
        insertion_order_.pop_front();
    }
    entries_.emplace(key, Entry{Secret(token), verified});
    insertion_order_.push_back(key);
    bytes_ += cost;
}

void TokenCache::clear() {
    entries_.clear();
    insertion_order_.clear();
    bytes_ = 0;
}

} // namespace partner
