#pragma once

#include "nginx/runtime/socket_watch.h"

#include <deque>
#include <memory>
#include <optional>

#include "nginx/store/host_lookup.h"
#include "nginx/store/settings.h"

struct redisContext;

namespace partner::nginx::store {

// A worker's connection to Redis, made when it is needed. hiredis speaks the protocol; nginx does the
// waiting.
//
// Any failure, an error reply included, closes the connection and fails all that waits on it. The next
// command looks the name up again, and so follows a failover.
class Redis {
public:
    using Command = std::vector<std::string>;

    // A string or a list. Nil and numbers are empty.
    struct Reply {
        std::string text;
        std::vector<Reply> items;
    };

    // An error's message completes "Redis at HOST ...".
    using Callback = std::function<void(Result<Reply>)>;

    explicit Redis(const RedisSettings& settings);

    // Sends the commands together. `done` gets the reply to the last, from the event loop, within the
    // timeout.
    void send(std::vector<Command> commands, Callback done);

private:
    struct Batch {
        std::vector<Command> commands;
        Callback done;
        ngx_msec_t sent_at;
    };

    enum class State { closed, looking_up, greeting, open };

    void on_addresses(HostLookup::Addresses addresses);
    void connect();
    void append(const Command& command);
    void on_socket(bool readable, bool writable);
    void read_replies();
    void accept(Reply reply);
    void finish_greeting();
    Duration time_left() const; // of the first batch
    void watch_deadline();
    void on_broken();
    void try_next_address();
    std::string explain(std::string_view error) const;
    void close();
    void fail(std::string message);

    const RedisSettings& settings_;
    State state_ = State::closed;
    std::deque<std::string> addresses_; // yet to be tried
    std::deque<Batch> batches_;
    std::vector<Command> greeting_;
    size_t replies_ = 0; // so far, to the greeting or the first batch
    std::unique_ptr<redisContext, void (*)(redisContext*)> context_;
    std::optional<SocketWatch> socket_;
    HostLookup lookup_;
    Timer connect_soon_{Timer::Kind::background, [this] { connect(); }};
    Timer address_deadline_{Timer::Kind::background, [this] { try_next_address(); }};
    Timer deadline_;
};

} // namespace partner::nginx::store
