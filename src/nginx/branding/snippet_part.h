#pragma once

#include "nginx/runtime/ngx.h"

#include <memory>

#include "html/snippet.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/metrics.h"
#include "partner/partner.h"

namespace partner::nginx::branding {

// A page keeps its snippets alive until it has been sent, whatever the cache does meanwhile.
using SharedSnippet = std::shared_ptr<const html::Snippet>;

// One worker's parsed copy of a snippet from the shared store.
struct LocalCopy {
    SharedSnippet snippet;
    uint64_t version = 0;
    Duration fresh_until{};
};

struct PartCounters {
    Counter fetched;
    Counter fetch_failed;
    Counter token_refused;
    Counter served_fresh;
    Counter served_stale;
    Counter served_anonymous; // It was served in place of a personal snippet.
    Counter missing;
};

// One partner's header or footer.
struct Part {
    const Partner& partner;
    const SnippetSource& source;
    html::Role role;

    LocalCopy common{}; // This is the file, or the URL's response without a token.
    PartCounters* counters = nullptr;
    ThrottledLog failures{};
    ThrottledLog refusals{};

    std::string_view name() const { return role == html::Role::header ? "header" : "footer"; }
};

} // namespace partner::nginx::branding
