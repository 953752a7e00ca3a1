#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "events/event.h"
#include "report/query.h"
#include "report/sqlite.h"

namespace partner::report {

// An event as the database holds it: rows of the other tables, by number.
struct StoredEvent {
    EventType type;
    uint32_t day; // since 1970
    uint32_t page;
    uint32_t member;
    uint32_t profile;
    uint32_t target;
};

// The values of one dimension, numbered from 0. Spellings that differ only in case or outer spaces are one.
class Axis {
public:
    Axis(sqlite::Connection& database, Dimension dimension);

    // Which part of an event the values depend on.
    static uint32_t StoredEvent::*source_of(Dimension dimension);

    // One value, or for groups one or more.
    std::span<const uint32_t> values_of(const StoredEvent& event) {
        const uint32_t id = event.*source_;
        if (id >= sources_.size() || sources_[id].value_count == 0) {
            resolve(id);
        }
        Source& source = sources_[id];
        ++source.uses;
        return {&values_[source.first_value], source.value_count};
    }

    // For each value, the spelling that values_of() met most often.
    std::vector<std::string> labels() const;

private:
    struct Source {
        uint32_t first_value = 0;
        uint32_t value_count = 0;
        uint64_t uses = 0;
    };

    void resolve(uint32_t id);
    std::vector<std::string> spellings_of(uint32_t id) const;

    Dimension dimension_;
    uint32_t StoredEvent::*source_;
    std::vector<std::string> stored_;
    std::vector<Source> sources_;
    std::vector<uint32_t> values_;    // those of each source, side by side
    std::vector<uint32_t> spellings_; // beside each of values_, how that source spells it
    std::unordered_map<std::string, uint32_t> value_by_folded_;
    std::unordered_map<std::string, std::pair<uint32_t, uint32_t>> spelling_and_value_;
};

// The texts of a dimension as they are stored, by row number. Not for day or month.
std::vector<std::string> stored_texts(sqlite::Connection& database, Dimension dimension);

} // namespace partner::report
