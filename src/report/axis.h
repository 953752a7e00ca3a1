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

// An event as the database stores it. Most fields are row IDs of other tables.
struct StoredEvent {
    EventType type;
    uint32_t day; // since 1970
    uint32_t page;
    uint32_t member;
    uint32_t profile;
    uint32_t target;
};

// An axis numbers the values of one dimension from 0. Spellings that differ only in letter case or in
// surrounding spaces are one value.
class Axis {
public:
    Axis(sqlite::Connection& database, Dimension dimension);

    // Returns the field of an event from which the values come.
    static uint32_t StoredEvent::*source_of(Dimension dimension);

    // Returns one value, or one or more for a list scope.
    std::span<const uint32_t> values_of(const StoredEvent& event) {
        const uint32_t id = event.*source_;
        if (id >= sources_.size() || sources_[id].value_count == 0) {
            resolve(id);
        }
        Source& source = sources_[id];
        ++source.uses;
        return {&values_[source.first_value], source.value_count};
    }

    // Returns, for each value, the spelling that values_of() saw most often.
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
    std::vector<uint32_t> values_;    // the values of all sources, concatenated
    std::vector<uint32_t> spellings_; // for each of values_, how that source spells it
    std::unordered_map<std::string, uint32_t> value_by_folded_;
    std::unordered_map<std::string, std::pair<uint32_t, uint32_t>> spelling_and_value_;
};

// Returns the stored texts of a dimension, indexed by row ID. Day and month have none.
std::vector<std::string> stored_texts(sqlite::Connection& database, Dimension dimension);

} // namespace partner::report
