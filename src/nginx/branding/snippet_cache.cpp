#include "nginx/branding/snippet_cache.h"

#include <algorithm>
#include <bit>

#include "base/bytes.h"
#include "base/text.h"
#include "base/url.h"
#include "html/snippet_fetch.h"
#include "nginx/runtime/worker.h"
#include "session/snippet_token.h"

namespace partner::nginx::branding {
namespace {

constexpr size_t max_member_copies_size = 4 * megabyte;
constexpr size_t member_copy_overhead = 512;
constexpr Duration retry_delay = 1s;

// Keys are unique for each part and member, because only the last field can contain a space.
std::string key_of(const Part& part, const Session* member) {
    return concat({member != nullptr ? member->member : "", " ", part.name(), " ", part.partner.name, " ",
                   part.source.location});
}

// A session's number is never 0, because 0 means no session.
uint64_t session_number(const Session* member) {
    return member != nullptr ? ByteReader(member->id).integer(8) | 1 : 0;
}

std::string describe(const Part& part) {
    return fmt::format("the {} of \"{}\" from {}", part.name(), part.partner.name,
                       without_query(part.source.location));
}

} // namespace

void SnippetCache::add_zones(ngx_conf_t* cf, size_t url_count, size_t personal_size) {
    // The zone fits every snippet twice at the maximum size. Untouched memory pages cost nothing.
    const size_t size = std::clamp(std::bit_ceil(2 * url_count + 1), size_t{16}, size_t{256}) * megabyte;
    common_.add_zone(cf, "partner_snippets_v1", size);
    if (personal_size > 0) {
        personal_.add_zone(cf, "partner_personal_snippets_v1", personal_size);
    }
}

std::optional<SharedSnippet> SnippetCache::get(Part& part, const Session& session, bool can_wait,
                                               ngx_log_t* log) {
    const auto log_status = [&](const char* kind, CacheStatus status) {
        constexpr std::array names{"fresh in the cache", "stale in the cache", "being fetched", "missing"};
        debug_log(log, "branding: {} {}: {}", kind, part.name(), names[static_cast<size_t>(status)]);
    };
    PartCounters& counters = *part.counters;
    bool may_fetch_common = true;
    if (part.source.personal && session.credential_kind != Session::Credential::none) {
        SharedSnippet personal;
        const CacheStatus status = refresh_member(part, session, personal);
        log_status("personal", status);
        if (personal && status == CacheStatus::fresh) {
            counters.served_fresh.add();
            return personal;
        }
        if (personal) {
            counters.served_stale.add();
            return personal;
        }
        if (status == CacheStatus::fetching && can_wait) {
            return std::nullopt;
        }
        may_fetch_common = status != CacheStatus::fetching;
    }
    const CacheStatus status = refresh(part, part.common, nullptr, may_fetch_common);
    log_status("common", status);
    if (status == CacheStatus::fetching && can_wait) {
        return std::nullopt;
    }
    if (!part.common.snippet) {
        counters.missing.add();
    } else if (part.source.personal) {
        counters.served_anonymous.add();
    } else if (status == CacheStatus::fresh) {
        counters.served_fresh.add();
    } else {
        counters.served_stale.add();
    }
    return part.common.snippet;
}

SnippetCache::CacheStatus SnippetCache::refresh(Part& part, LocalCopy& copy, const Session* member,
                                                bool may_fetch) {
    if (uptime() < copy.fresh_until) {
        return CacheStatus::fresh;
    }
    const std::string key = key_of(part, member);
    const Duration fetch_time = may_fetch ? part.partner.call.timeout + 1s : 0ms;
    SnippetStore& store = member != nullptr ? personal_ : common_;
    const auto [state, markup, must_fetch] =
        store.lookup({key, copy.version, session_number(member), part.source.ttl, fetch_time});
    if (must_fetch) {
        start_fetch(part, key, member);
    }
    if (markup) {
        copy = {std::make_shared<html::Snippet>(*markup, part.role, part.source.isolate), state.version};
    } else if (state.refused_session != 0) {
        copy = {};
    }
    if (state.version != 0) {
        copy.fresh_until = state.fetched_at + part.source.ttl;
    }
    if (copy.snippet) {
        return uptime() < copy.fresh_until ? CacheStatus::fresh : CacheStatus::stale;
    }
    const bool refused = member != nullptr && state.refused_session == session_number(member);
    const bool worth_waiting = state.fetching && !refused && uptime() < state.awaited_until;
    return worth_waiting ? CacheStatus::fetching : CacheStatus::missing;
}

SnippetCache::CacheStatus SnippetCache::refresh_member(Part& part, const Session& member,
                                                       SharedSnippet& snippet) {
    std::string key = concat({member.member, part.name(), part.partner.name});
    if (const auto known = member_index_.find(key); known != member_index_.end()) {
        member_copies_.splice(member_copies_.begin(), member_copies_, known->second);
    } else {
        member_copies_.push_front({std::move(key)});
        member_index_.emplace(member_copies_.front().key, member_copies_.begin());
    }
    MemberCopy& own = member_copies_.front();
    const CacheStatus found = refresh(part, own.copy, &member, true);
    snippet = own.copy.snippet;

    member_copies_size_ -= own.size;
    own.size = member_copy_overhead + (snippet ? snippet->memory_size() : 0);
    member_copies_size_ += own.size;
    while (member_copies_size_ > max_member_copies_size && member_copies_.size() > 1) {
        member_copies_size_ -= member_copies_.back().size;
        member_index_.erase(member_copies_.back().key);
        member_copies_.pop_back();
    }
    return found;
}

void SnippetCache::start_fetch(Part& part, const std::string& key, const Session* member) {
    const std::string token = member != nullptr ? snippet_token(part.partner, *member, now()) : "";
    HttpRequest request = html::snippet_request(part.partner.call, part.source.location, token);
    // Snippets have their own queues, so that a hung snippet server delays no sign-in.
    request.queue += member != nullptr ? " personal snippets" : " snippets";
    fetch::PendingCall call = start_call(
        std::move(request), [this, &part, key, session = session_number(member)](const HttpOutcome& outcome) {
            end_fetch(part, key, session, outcome);
        });
    fetches_.insert_or_assign(key, Fetch{member != nullptr ? &personal_ : &common_, std::move(call)});
}

void SnippetCache::end_fetch(Part& part, const std::string& key, uint64_t session,
                             const HttpOutcome& outcome) {
    const auto finished = fetches_.extract(key);
    SnippetStore& store = session != 0 ? personal_ : common_;
    if (session != 0 && html::refuses_token(outcome)) {
        store.record_refusal(key, session);
        part.counters->token_refused.add();
        part.refusals.write(
            NGX_LOG_WARN, ngx_cycle->log,
            fmt::format("{} refused a member's token with status {}; the anonymous one is used",
                        describe(part), outcome->status));
        return;
    }
    const auto snippet = html::snippet_in(outcome, part.source.location);
    if (snippet && store.store(key, snippet->markup)) {
        part.counters->fetched.add();
        return;
    }
    store.record_failure(key, retry_delay);
    part.counters->fetch_failed.add();
    const std::string_view cause = snippet ? "it does not fit in the cache; raise partner_snippet_cache"
                                           : std::string_view(snippet.error().message);
    part.failures.write(NGX_LOG_ERR, ngx_cycle->log,
                        fmt::format("{} is not used: {}", describe(part), cause));
}

void SnippetCache::abandon_fetches() {
    for (const auto& [key, fetch] : fetches_) {
        fetch.store->record_failure(key, 0ms);
    }
    fetches_.clear();
}

} // namespace partner::nginx::branding
