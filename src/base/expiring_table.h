#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/time.h"

namespace partner {

// A hash table of entries that expire, laid over a block of memory that processes may share.
//
// A key may sit in either of two buckets, and goes to the emptier. Nothing ever moves, and an entry counts
// only once its tag is written, so a process that dies in the middle of a change leaves a sound table.
// The tags lie apart from the entries: looking for an absent key reads two cache lines, however full it is.
//
// All but may_hold, size and capacity need the caller's lock.
class ExpiringTable {
public:
    using Key = std::array<char, 16>;
    using Holder = std::array<char, 8>;

    struct Entry {
        Key key;
        Holder holder;
        Time until;

        // Longer texts are cut, and shorter ones padded with zeros.
        static Entry of(std::string_view key, std::string_view holder, Time until);
    };

    // Whether an entry has yet to reach the copy of this table that is kept elsewhere.
    enum class Copy { pending, made };

    ExpiringTable() = default;
    // The block is aligned to 8 bytes, and at least 1 KB. Call clear() if it is new.
    explicit ExpiringTable(std::span<std::byte> block);
    void clear();

    // False means absent. True is right for all but one absent key in 2,000, or fewer.
    bool may_contain(const Key& key) const;
    const Entry* find(const Key& key, Time now) const;

    // False if there is no room: a live entry never gives way. One with the same key keeps its holder, and
    // the later expiry.
    [[nodiscard]] bool put(const Entry& entry, Time now, Copy copy = Copy::pending);
    bool has_capacity_for(const Key& key, Time now);
    // Gives the number of live entries that found no room.
    [[nodiscard]] size_t put_all(const ExpiringTable& other, Time now);

    std::vector<Entry> pending(size_t limit, Time now);
    void make_all_pending();

    // Frees the expired entries of one part of the table; successive values of `turn` go round all of it.
    void sweep(size_t turn, Time now);

    // Includes expired entries that no sweep has reached.
    size_t size() const;
    // How many entries are all but certain to find room. Some more usually do.
    size_t capacity() const { return slots() / 4 * 3; }

private:
    using Tag = uint16_t; // 0: the slot is free
    using SlotBits = uint16_t;
    static constexpr size_t bucket_slots = 16;

    struct Place {
        std::array<size_t, 2> buckets;
        Tag tag;
    };

    size_t slots() const { return buckets_ * bucket_slots; }
    Tag tag_at(size_t slot) const { return tags_[slot].load(std::memory_order_relaxed); }
    bool is_live(size_t slot, Time now) const { return tag_at(slot) != 0 && entries_[slot].until > now; }
    Place place_of(const Key& key) const;
    std::optional<size_t> slot_of(const Key& key, Time now) const;
    std::optional<size_t> free_slot(const Place& place, Time now);
    void free_expired(size_t bucket, Time now);
    void set_copy(size_t slot, Copy copy);

    size_t buckets_ = 0;
    std::atomic<Tag>* tags_ = nullptr;
    Entry* entries_ = nullptr;
    SlotBits* pending_ = nullptr; // by bucket
};

} // namespace partner
