#pragma once

#include <deque>
#include <optional>
#include <string_view>
#include <unordered_map>

#include "base/secret.h"
#include "base/time.h"

namespace partner {

// A cache of verified tokens, so that a returning user costs one look-up and no allocation. When it is full,
// it evicts the oldest tokens, which are also the nearest to expiry.
class TokenCache {
public:
    struct Verified {
        Time expires;
        bool allowed;
    };

    // Each entry counts as this many bytes in addition to its token.
    static constexpr size_t entry_overhead = 128;

    explicit TokenCache(size_t max_bytes) : max_bytes_(max_bytes) {}

    // The token must match exactly. The caller checks whether it has expired.
    std::optional<Verified> find(std::string_view token) const;
    void add(std::string_view token, Verified verified, Time now);
    void clear();

    size_t size() const { return entries_.size(); }

private:
    struct Entry {
        Secret token;
        Verified verified;
    };

    size_t max_bytes_;
    size_t bytes_ = 0;
    std::unordered_map<size_t, Entry> entries_; // The key is the token's fingerprint.
    std::deque<size_t> insertion_order_;
};

} // namespace partner
