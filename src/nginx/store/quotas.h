#pragma once

#include <array>
#include <cstdint>

#include "base/time.h"

namespace partner::nginx::store {

// How many live entries each member has put in the store. It lives in a shared block, under the store's lock.
//
// The size is fixed, so the member with the fewest entries in a bucket is forgotten to make way for another.
// Those near their quota are therefore the ones that it remembers.
class Quotas {
public:
    // An entry may be counted for up to twice its life.
    size_t count(uint64_t member, Time now);
    void add(uint64_t member, Time until, Time now);
    // Takes back an add() whose entry was never stored.
    void remove(uint64_t member);

private:
    // Entries that are forgotten together, when the last of them has expired.
    struct Batch {
        uint64_t count;
        Time until;
    };

    struct Usage {
        uint64_t member;
        Batch older;
        Batch newer;

        size_t count(Time now);
    };

    using Bucket = std::array<Usage, 4>;

    Bucket& bucket_of(uint64_t member) { return buckets_[member % buckets_.size()]; }
    Usage* find(uint64_t member);

    std::array<Bucket, 1536> buckets_;
};

} // namespace partner::nginx::store
