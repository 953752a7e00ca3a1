#pragma once

#include <deque>
#include <optional>
#include <string_view>
#include <unordered_map>

#include "base/secret.h"
#include "base/time.h"

namespace partner {

// Tokens that have been verified, so that a returning user costs one look-up and no allocation.
// When it is full the oldest go first, which are also the nearest to expiry.
class TokenCache {
public:
    struct Verified {
        Time expires;
        bool allowed;
    };

    // What an entry is charged beyond its token.
    static constexpr size_t entry_overhead = 128;

    explicit TokenCache(size_t max_bytes) : max_bytes_(max_bytes) {}

    // Finds only this very token. Whether it has expired is for the caller to see.
    std::optional<Verified> find(std::string_view token) const;
    void add(std::string_view token, Verified verified, Time now);
    void clear();

    size_t size() const { return entries_.size(); }

private:
    struct Entry {
        Secret token;
        Verified verified;
    };

    void drop_oldest();

    size_t max_bytes_;
    size_t bytes_ = 0;
    std::unordered_map<size_t, Entry> entries_; // by fingerprint
    std::deque<size_t> arrivals_;
};

} // namespace partner
