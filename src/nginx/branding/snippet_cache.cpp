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
constexpr Duration retry_pause = 1s;

// No two parts share a key, nor two members: of the pieces, only the last can hold a space.
std::string key_of(const Part& part, const Session* member) {
    return concat({member != nullptr ? member->member : "", " ", part.name(), " ", part.partner.name, " ",
                   part.source.location});
}

// Never 0, which stands for no session.
uint64_t number_of(const Session* member) {
    return member != nullptr ? ByteReader(member->id).integer(8) | 1 : 0;
}

std::string describe(const Part& part) {
    return fmt::format("the {} of \"{}\" from {}", part.name(), part.partner.name,
                       without_query(part.source.location));
}

} // namespace

void SnippetCache::add_zones(ngx_conf_t* cf, size_t url_count, size_t personal_size) {
    // Room for each at its largest, twice over. Pages that are never touched cost nothing.
    const size_t size = std::clamp(std::bit_ceil(2 * url_count + 1), size_t{16}, size_t{256}) * megabyte;
    common_.add_zone(cf, "partner_snippets_v1", size);
    if (personal_size > 0) {
        personal_.add_zone(cf, "partner_personal_snippets_v1", personal_size);
    }
}

std::optional<SharedSnippet> SnippetCache::get(Part& part, const Session& session, bool can_wait) {
    PartCounters& counters = *part.counters;
    bool may_fetch_common = true;
    if (part.source.personal && session.credential_kind != Session::Credential::none) {
        SharedSnippet own;
        const Found found = refresh_member(part, session, own);
        if (own) {
            (found == Found::fresh ? counters.served_fresh : counters.served_stale).add();
            return own;
        }
        if (found == Found::coming && can_wait) {
            return std::nullopt;
        }
        may_fetch_common = found != Found::coming;
    }

    const Found found = refresh(part, part.common, nullptr, may_fetch_common);
    if (found == Found::coming && can_wait) {
        return std::nullopt;
    }
    (!part.common.snippet    ? counters.missing
     : part.source.personal  ? counters.served_anonymous
     : found == Found::fresh ? counters.served_fresh
                             : counters.served_stale)
        .add();
    return part.common.snippet;
}

SnippetCache::Found SnippetCache::refresh(Part& part, LocalCopy& copy, const Session* member,
                                          bool may_fetch) {
    if (uptime() < copy.fresh_until) {
        return Found::fresh;
    }
    const std::string key = key_of(part, member);
    const Duration fetch_time = may_fetch ? part.partner.call.timeout + 1s : 0ms;
    const auto [state, markup, must_fetch] =
        (member != nullptr ? personal_ : common_)
            .look({key, copy.version, number_of(member), part.source.ttl, fetch_time});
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
        return uptime() < copy.fresh_until ? Found::fresh : Found::stale;
    }
    const bool refused = member != nullptr && state.refused_session == number_of(member);
    return state.fetching && !refused && uptime() < state.awaited_until ? Found::coming : Found::nothing;
}

SnippetCache::Found SnippetCache::refresh_member(Part& part, const Session& member, SharedSnippet& snippet) {
    std::string key = concat({member.member, part.name(), part.partner.name});
    if (const auto known = member_index_.find(key); known != member_index_.end()) {
        member_copies_.splice(member_copies_.begin(), member_copies_, known->second);
    } else {
        member_copies_.push_front({std::move(key)});
        member_index_.emplace(member_copies_.front().key, member_copies_.begin());
    }
    MemberCopy& own = member_copies_.front();
    const Found found = refresh(part, own.copy, &member, true);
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
    // Lanes of their own, so that a hung snippet server holds up no sign-in.
    request.queue += member != nullptr ? " personal snippets" : " snippets";
    fetch::PendingCall call = start_call(
        std::move(request), [this, &part, key, session = number_of(member)](const HttpOutcome& outcome) {
            end_fetch(part, key, session, outcome);
        });
    fetches_.insert_or_assign(key, Fetch{member != nullptr ? &personal_ : &common_, std::move(call)});
}

void SnippetCache::end_fetch(Part& part, const std::string& key, uint64_t session,
                             const HttpOutcome& outcome) {
    const auto finished = fetches_.extract(key);
    SnippetStore& store = session != 0 ? personal_ : common_;
    if (session != 0 && html::refuses_token(outcome)) {
        store.refuse(key, session);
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
    store.give_up(key, retry_pause);
    part.counters->fetch_failed.add();
    const std::string_view cause = snippet ? "there is no room for it; raise partner_snippet_cache"
                                           : std::string_view(snippet.error().message);
    part.failures.write(NGX_LOG_ERR, ngx_cycle->log,
                        fmt::format("{} is not used: {}", describe(part), cause));
}

void SnippetCache::abandon_fetches() {
    for (const auto& [key, fetch] : fetches_) {
        fetch.store->give_up(key, 0ms);
    }
    fetches_.clear();
}

} // namespace partner::nginx::branding
