#pragma once

#include "nginx/runtime/ngx.h"

#include <optional>
#include <string>

namespace partner::nginx::branding {

// A page waits this long for an uncached snippet, which leaves time to send the page within a second.
constexpr Duration max_snippet_wait = 950ms;

// The state of one snippet, shared by the workers.
struct SnippetState {
    uint64_t version = 0; // The version of the markup, or 0 if there is none.
    Duration fetched_at{};
    // Pages wait for a fetch until this time. After a slower fetch, none waits until a fetch succeeds.
    Duration awaited_until{};
    Duration next_attempt_at{}; // During a fetch, this is when it times out.
    uint64_t refused_session = 0;
    bool fetching = false;
};

// Fetched snippets in shared memory. When the zone is full, the least recently used are evicted.
class SnippetStore {
public:
    // `name` must hold the version of this layout. The store must not move afterwards.
    void add_zone(ngx_conf_t* cf, std::string_view name, size_t size);

    struct Query {
        std::string_view key;
        uint64_t known_version;
        uint64_t session; // A refusal applies only to the session whose token was refused.
        Duration ttl;
        Duration fetch_time; // The fetch's timeout, or zero if the caller will not fetch.
    };
    struct LookupResult {
        SnippetState state;
        std::optional<std::string> markup; // It is set only if it differs from the known version.
        bool must_fetch = false;           // The caller must fetch, then call one of the next three methods.
    };
    LookupResult lookup(const Query& query);

    // Returns false if the markup does not fit.
    bool store(std::string_view key, std::string_view markup);
    void record_refusal(std::string_view key, uint64_t session);
    void record_failure(std::string_view key, Duration pause);

    uint64_t evictions() const;

private:
    struct Directory;
    struct Entry;

    Directory& directory() const;
    Entry* find(std::string_view key);
    Entry* find_or_add(std::string_view key);
    void* allocate(size_t size, const Entry* keep);
    void drop_markup(Entry& entry);

    ngx_slab_pool_t* slab_ = nullptr;
};

} // namespace partner::nginx::branding
