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

// Adds events to a database, many in each transaction. After it throws sqlite::Failure, it must not be used.
class EventStore {
public:
    explicit EventStore(const std::string& path);

    // Returns false if the database already has an event with this ID.
    bool add(const Event& event);
    // Added events are lost unless this is called.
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
