#include "nginx/store/redis_sync.h"

#include <utility>

#include "base/bytes.h"
#include "base/text.h"
#include "session/revocation.h"

namespace partner::nginx::store {
namespace {

constexpr Duration round_interval = 200ms;
constexpr Duration trim_interval = 1min;
// How long a worker that dies in a round holds the others up. If a slow step outlasts it, two rounds overlap,
// which does no harm.
constexpr Duration step_term = 1s;

} // namespace

Fleet::Fleet(const RedisSettings& settings, Shared& shared, Memory& memory, Duration longest_session)
    : address_(settings.url.address()), shared_(shared), memory_(memory), longest_session_(longest_session),
      journal_(settings.prefix), redis_(settings) {}

void Fleet::claim(const Entry& link, std::function<void(ClaimResult)> done) {
    redis_.send(journal_.claim(link, now()),
                [this, link, done = std::move(done)](Result<Redis::Reply> holder) {
                    if (!holder) {
                        shared_.health.failed(address_, holder.error().message);
                        done(ClaimResult::unavailable);
                    } else if (!Journal::is_held_by(*holder, link)) {
                        done(ClaimResult::taken);
                    } else {
                        // Every node learns of it, so it stays used even if Redis forgets.
                        memory_.put(Kind::link, link);
                        start_round();
                        done(ClaimResult::granted);
                    }
                });
}

void Fleet::poll() {
    if (shared_.round_due.take(round_interval)) {
        start_round();
    }
}

void Fleet::start_round() {
    if (!in_round_ && shared_.round_running.take(step_term)) {
        read(false);
    }
}

// `next` takes another step or finishes the round. If it does neither, by throwing, the lease just lapses.
void Fleet::step(std::vector<Redis::Command> commands, std::function<void(const Redis::Reply&)> next) {
    shared_.round_running.release();
    shared_.round_running.take(step_term);
    in_round_ = true;
    redis_.send(std::move(commands), [this, next = std::move(next)](Result<Redis::Reply> reply) {
        in_round_ = false;
        if (reply) {
            next(*reply);
        } else {
            shared_.round_running.release();
            shared_.health.failed(address_, reply.error().message);
        }
    });
}

void Fleet::read(bool after_append) {
    const Position from = memory_.position();
    step({journal_.read(from)}, [this, from, after_append](const Redis::Reply& reply) {
        take_in(from, Journal::pages_in(reply), after_append);
    });
}

void Fleet::take_in(Position from, const std::vector<Journal::Page>& pages, bool after_append) {
    std::span<const Journal::Page> unread = pages;
    if (from != Position()) {
        if (pages.empty() || pages.front().position != from) {
            start_over(from);
            return;
        }
        unread = unread.subspan(1);
    }
    for (const Journal::Page& page : unread) {
        memory_.advance(std::exchange(from, page.position), page.position, upgrade(page.entries));
    }
    // A Redis that drops what it is given must not keep us appending without a pause.
    if (after_append && unread.empty()) {
        finish_round();
    } else if (pages.size() == Journal::pages_per_read) {
        read(false);
    } else {
        append();
    }
}

// Makes the logouts of version 1 nodes outlast any renewed copy of their cookies.
Entries Fleet::upgrade(Entries entries) const {
    for (Entry& entry : entries[Kind::logout]) {
        if (entry.holder.front() == 0 && entry.until > now() && !is_cutoff_id(partner::view(entry.key))) {
            entry = Entry::of(partner::view(entry.key), Journal::logout_version,
                              std::max(entry.until, now() + longest_session_));
        }
    }
    return entries;
}

void Fleet::start_over(Position from) {
    if (const size_t held = memory_.rewind(from); held > 0) {
        loss_log_.write(
            NGX_LOG_WARN, ngx_cycle->log,
            fmt::format("Redis at {} has lost data; restoring it from the {} entries in this node's memory",
                        address_, held));
    }
    finish_round();
}

void Fleet::append() {
    const Entries entries = memory_.pending(Journal::entries_per_page);
    if (!entries[Kind::logout].empty() || !entries[Kind::link].empty()) {
        step(journal_.append(entries, memory_.horizon(), now()), [this](const Redis::Reply& /*reply*/) {
            // A worker that is shutting down leaves the rest to its successors.
            ngx_exiting != 0 ? finish_round() : read(true);
        });
    } else if (shared_.trim_due.take(trim_interval)) {
        trim();
    } else {
        finish_round();
    }
}

void Fleet::trim() {
    step({journal_.read({})}, [this](const Redis::Reply& reply) {
        auto removal = journal_.trim(Journal::pages_in(reply), now());
        if (!removal) {
            finish_round();
            return;
        }
        step({std::move(*removal)}, [this](const Redis::Reply& /*reply*/) {
            // There may be more, but news comes first.
            shared_.trim_due.release();
            read(false);
        });
    });
}

void Fleet::finish_round() {
    shared_.round_running.release();
    shared_.health.succeeded(address_);
}

} // namespace partner::nginx::store
