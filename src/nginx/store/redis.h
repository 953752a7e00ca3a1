#pragma once

#include "nginx/runtime/socket_watch.h"

#include <deque>
#include <memory>
#include <optional>

#include "nginx/store/host_lookup.h"
#include "nginx/store/settings.h"

struct redisContext;

namespace partner::nginx::store {

// A worker's connection to Redis, opened on demand. hiredis handles the protocol, and nginx's event loop the
// waiting.
//
// Any failure, including an error reply, closes the connection and fails every pending command. The next
// command resolves the host again, and so follows a failover.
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

    // Pipelines the commands. The event loop calls `done` with the last reply, within the timeout.
    void send(std::vector<Command> commands, Callback done);

private:
    struct Batch {
        std::vector<Command> commands;
        Callback done;
        ngx_msec_t sent_at;
    };

    enum class State { closed, looking_up, handshake, open };

    void on_addresses(HostLookup::Addresses addresses);
    void connect();
    void append(const std::vector<Command>& commands);
    void on_socket(bool readable, bool writable);
    void read_replies();
    void accept(Reply reply);
    void finish_handshake();
    Duration time_left() const; // This is for the oldest batch.
    void watch_deadline();
    void on_connection_error();
    void try_next_address();
    std::string describe_error(std::string_view error) const;
    void close();
    void fail(std::string message);

    const RedisSettings& settings_;
    State state_ = State::closed;
    std::deque<std::string> addresses_; // These have not been tried yet.
    std::deque<Batch> batches_;
    std::vector<Command> handshake_;
    size_t replies_ = 0; // Counts the replies to the handshake or the oldest batch.
    std::unique_ptr<redisContext, void (*)(redisContext*)> context_;
    std::optional<SocketWatch> socket_;
    HostLookup lookup_;
    Timer connect_soon_{Timer::Kind::background, [this] { connect(); }};
    Timer address_deadline_{Timer::Kind::background, [this] { try_next_address(); }};
    Timer deadline_;
};

} // namespace partner::nginx::store
