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

// Snippets from URLs. A page is served from this worker's own copy while that is fresh, with no lock taken;
// after that, the store says whether another worker has a newer one, or that this worker is to fetch it.
class SnippetCache {
public:
    // Members' snippets have a zone to themselves, so that no number of them can push out the common ones.
    void add_zones(ngx_conf_t* cf, size_t url_count, size_t personal_size);

    // The snippet for this member, or null for none. Gives nothing if it is being fetched and the caller can
    // wait: ask again shortly.
    std::optional<SharedSnippet> get(Part& part, const Session& session, bool can_wait);

    // Leaves this worker's unfinished fetches for another to take up.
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
    enum class Found { fresh, stale, coming, nothing };

    Found refresh(Part& part, LocalCopy& copy, const Session* member, bool may_fetch);
    Found refresh_member(Part& part, const Session& member, SharedSnippet& snippet);
    void start_fetch(Part& part, const std::string& key, const Session* member);
    void end_fetch(Part& part, const std::string& key, uint64_t session, const HttpOutcome& outcome);

    SnippetStore common_;
    SnippetStore personal_;
    std::map<std::string, Fetch> fetches_;
    std::list<MemberCopy> member_copies_; // most recently used first
    std::unordered_map<std::string_view, std::list<MemberCopy>::iterator> member_index_;
    size_t member_copies_size_ = 0;
};

} // namespace partner::nginx::branding
