#pragma once

#include "nginx/runtime/ngx.h"

#include <optional>
#include <string>

namespace partner::nginx::branding {

// How long a page may be held up for a snippet that nobody has yet: a second, with time in hand to send it.
constexpr Duration cold_budget = 950ms;

// On the monotonic clock, which all the workers read alike.
inline Duration uptime() {
    return Duration(static_cast<int64_t>(ngx_current_msec));
}

// What the workers together know of one snippet.
struct SnippetState {
    uint64_t version = 0; // of the markup; 0 if there is none
    Duration fetched_at{};
    // Pages wait for a fetch until then. Once one has taken longer, they wait for none until one succeeds.
    Duration awaited_until{};
    Duration next_attempt_at{}; // while a fetch runs, when it will have timed out
    uint64_t refused_session = 0;
    bool fetching = false;
};

// Fetched snippets in shared memory. When the zone is full, those least recently looked at go.
class SnippetStore {
public:
    // `name` must hold the version of this layout. The store must not move afterwards.
    void add_zone(ngx_conf_t* cf, std::string_view name, size_t size);

    struct Query {
        std::string_view key;
        uint64_t known_version;
        uint64_t session; // a refusal counts only for the session whose token was refused
        Duration ttl;
        Duration fetch_time; // how long a fetch may take; zero if the caller will not fetch
    };
    struct Response {
        SnippetState state;
        std::optional<std::string> markup; // if it is not the known version
        bool must_fetch = false;           // no other worker will, so call one of the three below in time
    };
    Response look(const Query& query);

    // False if there is no room for it.
    bool store(std::string_view key, std::string_view markup);
    void refuse(std::string_view key, uint64_t session);
    void give_up(std::string_view key, Duration pause);

    uint64_t evictions() const;

private:
    struct Directory;
    struct Entry;

    Directory& directory() const;
    Entry* find(std::string_view key);
    Entry* find_or_add(std::string_view key);
    void* allocate(size_t size, const Entry* spared);
    void drop_markup(Entry& entry);

    ngx_slab_pool_t* slab_ = nullptr;
};

} // namespace partner::nginx::branding
