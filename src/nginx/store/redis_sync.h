#pragma once

#include "nginx/store/journal.h"
#include "nginx/store/redis_health.h"

namespace partner::nginx::store {

// A worker's dealings with the other nodes, through Redis.
//
// The workers take turns at a round: read the journal to its end, append what is pending in memory, and read
// again. An entry stops being pending only when it is read back. So if the page last read is still in the
// journal, Redis has all that is not pending; if that page is gone, Redis may have lost anything, and the
// node makes everything pending and starts from the top. That one rule covers a restart, a flush, an old
// backup and a move to another server. All of this state is in shared memory, so any worker carries on for
// one that died.
class Fleet {
public:
    struct Shared {
        Health health;
        Lease round_due;
        Lease round_running;
        Lease trim_due;
    };

    Fleet(const RedisSettings& settings, Shared& shared, Memory& memory, Duration longest_session);

    bool is_up() const { return shared_.health.is_up(); }

    // Call it often, from every worker.
    void poll();
    // Starts a round, unless one is running.
    void start_round();

    // `done` runs from the event loop.
    void claim(const Entry& link, std::function<void(ClaimResult)> done);

private:
    void step(std::vector<Redis::Command> commands, std::function<void(const Redis::Reply&)> next);
    void read(bool after_append);
    void take_in(Position from, const std::vector<Journal::Page>& pages, bool after_append);
    Entries upgrade(Entries entries) const;
    void start_over(Position from);
    void append();
    void trim();
    void finish_round();

    std::string address_;
    Shared& shared_;
    Memory& memory_;
    Duration longest_session_;
    Journal journal_;
    Redis redis_;
    bool in_round_ = false;
    ThrottledLog loss_log_;
};

} // namespace partner::nginx::store
