#include "base/expiring_table.h"
#include "unit.h"

using namespace partner;

namespace {

using Entry = ExpiringTable::Entry;
using Replication = ExpiringTable::Replication;

constexpr Time start{1000h};

// A table over memory that is not zeroed.
struct Table : ExpiringTable {
    explicit Table(size_t size) : memory(size, std::byte{0xa5}) {
        ExpiringTable::operator=(ExpiringTable(memory));
        clear();
    }

    std::vector<std::byte> memory;
};

Entry entry(size_t number, Duration life = 1h, std::string_view holder = "first") {
    return Entry::of(std::to_string(number), holder, start + life);
}

size_t fill(Table& table) {
    size_t count = 0;
    while (table.put(entry(count), start)) {
        ++count;
    }
    return count;
}

} // namespace

TEST(an_entry_is_found_until_it_expires) {
    Table table(4096);
    EXPECT(table.put(entry(1), start));
    EXPECT(table.may_contain(entry(1).key));
    EXPECT(table.find(entry(1).key, start + 59min) != nullptr);
    EXPECT(table.find(entry(1).key, start + 1h) == nullptr);
    EXPECT(table.find(entry(2).key, start) == nullptr);
}

TEST(a_second_put_keeps_the_holder_and_the_later_expiry) {
    Table table(4096);
    EXPECT(table.put(entry(1), start) && table.put(entry(1, 2h, "second"), start) &&
           table.put(entry(1), start));
    const Entry* found = table.find(entry(1).key, start);
    EXPECT(found->holder == entry(1).holder);
    EXPECT(found->until == start + 2h);
    EXPECT(table.size() == 1);
}

TEST(a_full_table_has_reached_its_capacity_and_evicted_nothing) {
    for (const size_t size : {12 << 10, 100 << 10, 8 << 20}) {
        Table table(size);
        const size_t count = fill(table);
        EXPECT(count >= table.capacity());
        EXPECT(count == table.size());
        EXPECT(!table.has_capacity_for(entry(count).key, start));
        for (size_t i = 0; i < count; ++i) {
            EXPECT(table.find(entry(i).key, start) != nullptr);
        }
    }
}

TEST(absent_keys_seldom_need_the_lock_even_when_it_is_full) {
    Table table(1 << 20);
    const size_t count = fill(table);
    size_t false_positives = 0;
    for (size_t i = 0; i < 100'000; ++i) {
        false_positives += table.may_contain(entry(count + i).key) ? 1 : 0;
    }
    EXPECT(false_positives < 100);
}

TEST(expired_entries_are_replaced_without_a_sweep) {
    Table table(4096);
    const size_t count = fill(table);
    EXPECT(table.put(entry(count, 2h), start + 1h));
    EXPECT(table.find(entry(count).key, start + 1h) != nullptr);
}

TEST(sweeps_cover_the_whole_table_and_keep_live_entries) {
    Table table(1 << 20);
    EXPECT(table.put(entry(0, 2h), start));
    fill(table);
    for (size_t turn = 7; turn < 11; ++turn) {
        table.sweep(turn, start + 1h);
    }
    EXPECT(table.size() == 1);
    EXPECT(table.find(entry(0).key, start + 1h) != nullptr);
}

TEST(an_entry_is_pending_until_it_is_replicated_with_the_same_expiry) {
    Table table(4096);
    EXPECT(table.put(entry(1), start) && table.put(entry(2), start, Replication::done));
    EXPECT(table.pending(10, start).size() == 1);
    EXPECT(table.pending(10, start)[0].key == entry(1).key);
    EXPECT(table.put(entry(1, 30min), start, Replication::done));
    EXPECT(table.pending(10, start).size() == 1);
    EXPECT(table.put(entry(1), start, Replication::done) && table.pending(10, start).empty());
    EXPECT(table.put(entry(1), start) && table.pending(10, start).empty());
    EXPECT(table.put(entry(1, 2h), start));
    EXPECT(table.pending(10, start).size() == 1);
}

TEST(all_live_entries_can_be_made_pending_again) {
    Table table(4096);
    for (size_t i = 0; i < 20; ++i) {
        EXPECT(table.put(entry(i, i < 5 ? 1min : 1h), start, Replication::done));
    }
    table.make_all_pending();
    EXPECT(table.pending(8, start).size() == 8);
    EXPECT(table.pending(100, start + 1min).size() == 15);
}

TEST(put_all_fits_a_larger_table_and_counts_what_a_smaller_one_drops) {
    Table full(1 << 20);
    const size_t count = fill(full);
    Table larger(2 << 20);
    EXPECT(larger.put_all(full, start) == 0);
    EXPECT(larger.size() == count);
    Table smaller(1 << 19);
    const size_t dropped = smaller.put_all(full, start);
    EXPECT(dropped > 0);
    EXPECT(dropped + smaller.size() == count);
}
