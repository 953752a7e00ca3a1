#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "events/event.h"
#include "report/sqlite.h"

namespace partner::report {

// Adds events to a database, many to a transaction. Throws sqlite::Failure, and is of no use afterwards.
class EventStore {
public:
    explicit EventStore(const std::string& path);

    // False if an event with this ID is there already.
    bool add(const Event& event);
    // What is added is lost unless this follows.
    void commit();

private:
    using Texts = std::span<const std::string_view>;

    // A table that gives each combination of texts a number. It has a cache of bounded size.
    class Dictionary {
    public:
        Dictionary(sqlite::Connection& database, std::string_view table,
                   const std::vector<std::string>& columns, size_t cache_limit);

        int64_t id_of(Texts texts);

    private:
        int64_t find_or_insert(Texts texts);

        sqlite::Connection& database_;
        sqlite::Statement find_;
        sqlite::Statement insert_;
        std::unordered_map<std::string, int64_t> cache_;
        size_t cache_size_ = 0;
        size_t cache_limit_;
        std::string key_;
    };

    int64_t profile_of(const Event& event);

    sqlite::Connection database_;
    sqlite::Statement insert_;
    Dictionary pages_;
    Dictionary members_;
    Dictionary profiles_;
    Dictionary targets_;
    PerScope<std::string> json_lists_; // reused, to avoid an allocation for each event
    size_t uncommitted_ = 0;
};

} // namespace partner::report
