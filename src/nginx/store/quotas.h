#pragma once

#include <array>
#include <cstdint>

#include "base/time.h"

namespace partner::nginx::store {

// Counts each member's live entries in the store. It is stored in a shared block, and protected by the
// store's lock.
//
// The size is fixed, so a new member evicts the member with the fewest entries in its bucket. Members who are
// near their quota are therefore kept.
class Quotas {
public:
    // An entry may be counted for up to twice its life.
    size_t count(uint64_t member, Time now);
    void add(uint64_t member, Time until, Time now);
    // Undoes an add() whose entry was never stored.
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
