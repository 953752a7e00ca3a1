#pragma once

#include "nginx/runtime/ngx.h"

#include <list>
#include <map>
#include <string>
#include <unordered_map>

#include "fetch/client.h"
#include "nginx/branding/snippet_part.h"
#include "nginx/branding/snippet_store.h"
#include "session/session.h"

namespace partner::nginx::branding {

// Caches the snippets that come from URLs. While this worker's own copy is fresh, it is used without a lock.
// After that, the shared store either has a newer copy or tells this worker to fetch one.
class SnippetCache {
public:
    // Personal snippets have their own zone, so that they can never evict the common ones.
    void add_zones(ngx_conf_t* cf, size_t url_count, size_t personal_size);

    // Returns the snippet for this member, which is null if there is none. If it is being fetched and the
    // caller can wait, the result is nullopt, and the caller should ask again soon.
    std::optional<SharedSnippet> get(Part& part, const Session& session, bool can_wait, ngx_log_t* log);

    // Cancels this worker's unfinished fetches, so that another worker can start them again.
    void abandon_fetches();

    uint64_t personal_evictions() const { return personal_.evictions(); }

private:
    struct MemberCopy {
        std::string key;
        LocalCopy copy{};
        size_t size = 0;
    };
    struct Fetch {
        SnippetStore* store;
        fetch::PendingCall call;
    };
    enum class CacheStatus { fresh, stale, fetching, missing };

    CacheStatus refresh(Part& part, LocalCopy& copy, const Session* member, bool may_fetch);
    CacheStatus refresh_member(Part& part, const Session& member, SharedSnippet& snippet);
    void start_fetch(Part& part, const std::string& key, const Session* member);
    void end_fetch(Part& part, const std::string& key, uint64_t session, const HttpOutcome& outcome);

    SnippetStore common_;
    SnippetStore personal_;
    std::map<std::string, Fetch> fetches_;
    std::list<MemberCopy> member_copies_; // The most recently used is first.
    std::unordered_map<std::string_view, std::list<MemberCopy>::iterator> member_index_;
    size_t member_copies_size_ = 0;
};

} // namespace partner::nginx::branding
