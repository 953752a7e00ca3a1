#include "nginx/store/redis.h"

#include <hiredis/hiredis.h>

#include <span>
#include <utility>

#include "base/text.h"
#include "nginx/runtime/log.h"

namespace partner::nginx::store {
namespace {

// The handshake ends with PING, so that every new connection has replied before it is used.
std::vector<Redis::Command> handshake_for(const RedisUrl& url) {
    std::vector<Redis::Command> handshake;
    if (!url.user.empty()) {
        handshake.push_back({"AUTH", url.user, std::string(url.password.reveal())});
    } else if (!url.password.empty()) {
        handshake.push_back({"AUTH", std::string(url.password.reveal())});
    }
    if (url.database != 0) {
        handshake.push_back({"SELECT", std::to_string(url.database)});
    }
    handshake.push_back({"PING"});
    return handshake;
}

// Stores the first error in `error`. It may be nested, because EXEC returns its commands' errors in a list.
Redis::Reply convert(const redisReply& reply, std::optional<std::string>& error) {
    Redis::Reply converted;
    if (reply.str != nullptr) {
        converted.text.assign(reply.str, reply.len);
    }
    if (reply.type == REDIS_REPLY_ERROR && !error) {
        error = converted.text;
    }
    for (const redisReply* item : std::span(reply.element, reply.elements)) {
        converted.items.push_back(convert(*item, error));
    }
    return converted;
}

std::string_view advice_for(std::string_view error) {
    if (error.starts_with("NOAUTH") || error.starts_with("WRONGPASS") || contains(error, "password")) {
        return "; check the user and password in partner_store";
    }
    if (error.starts_with("READONLY") || error.starts_with("MOVED") || error.starts_with("CROSSSLOT")) {
        return "; partner_store needs a primary that is not in cluster mode";
    }
    if (error.starts_with("WRONGTYPE")) {
        return "; another program uses our keys, so give partner_store another prefix=";
    }
    return error.starts_with("OOM") ? "; raise its maxmemory" : "";
}

} // namespace

Redis::Redis(const RedisSettings& settings)
    : settings_(settings), handshake_(handshake_for(settings.url)), context_(nullptr, redisFree),
      lookup_(settings.url.host, [this](HostLookup::Addresses found) { on_addresses(std::move(found)); }),
      deadline_(Timer::Kind::awaited, [this] {
          const char* problem = state_ == State::looking_up ? "could not be looked up" : "did not answer";
          fail(fmt::format("{} within {} ms", problem, settings_.timeout.count()));
      }) {}

void Redis::send(std::vector<Command> commands, Callback done) {
    batches_.push_back({std::move(commands), std::move(done), ngx_current_msec});
    watch_deadline();
    if (state_ == State::open) {
        append(batches_.back().commands);
    } else if (state_ == State::closed && addresses_.empty()) {
        state_ = State::looking_up;
        lookup_.start();
    } else if (state_ == State::closed) {
        state_ = State::handshake;
        connect_soon_.start(0ms);
    }
}

Duration Redis::time_left() const {
    return settings_.timeout - Duration(ngx_current_msec - batches_.front().sent_at);
}

void Redis::watch_deadline() {
    if (batches_.empty()) {
        deadline_.stop();
    } else {
        deadline_.start(time_left());
    }
}

// A result that is too late for one attempt is used by the next, so that slow DNS does not fail for ever.
void Redis::on_addresses(HostLookup::Addresses addresses) {
    if (addresses) {
        addresses_.assign(addresses->begin(), addresses->end());
    }
    if (state_ != State::looking_up) {
        return;
    }
    if (addresses) {
        connect();
    } else {
        fail(addresses.error().message);
    }
}

void Redis::connect() {
    state_ = State::handshake;
    const std::string address = std::move(addresses_.front());
    addresses_.pop_front();
    context_.reset(allocated(redisConnectNonBlock(address.c_str(), settings_.url.port)));
    if (context_->err != 0 || redisEnableKeepAlive(context_.get()) != REDIS_OK) {
        on_connection_error();
        return;
    }
    socket_.emplace(context_->fd, [this](bool readable, bool writable) { on_socket(readable, writable); });
    socket_->want_read(true);
    // An address that drops packets must leave time for the others.
    if (!addresses_.empty() && !batches_.empty()) {
        address_deadline_.start(time_left() / 2);
    }
    // The batches wait for the handshake, because after a failed SELECT they would run in database 0.
    append(handshake_);
}

void Redis::append(const std::vector<Command>& commands) {
    for (const Command& command : commands) {
        std::vector<const char*> words;
        std::vector<size_t> sizes;
        for (const std::string& word : command) {
            words.push_back(word.data());
            sizes.push_back(word.size());
        }
        // A failure stays in the context, and the next write reports it.
        redisAppendCommandArgv(context_.get(), static_cast<int>(words.size()), words.data(), sizes.data());
    }
    socket_->want_write(true);
}

void Redis::on_socket(bool readable, bool writable) {
    address_deadline_.stop();
    int flushed = 0;
    if ((writable && redisBufferWrite(context_.get(), &flushed) != REDIS_OK) ||
        (readable && redisBufferRead(context_.get()) != REDIS_OK)) {
        on_connection_error();
        return;
    }
    if (flushed != 0) {
        socket_->want_write(false);
    }
    if (readable) {
        read_replies();
    }
}

void Redis::read_replies() {
    while (context_) {
        void* raw = nullptr;
        if (redisGetReplyFromReader(context_.get(), &raw) != REDIS_OK) {
            fail("does not speak the Redis protocol; check the port in partner_store");
            return;
        }
        if (raw == nullptr) {
            return;
        }
        const std::unique_ptr<void, void (*)(void*)> owner(raw, freeReplyObject);
        std::optional<std::string> error;
        Reply reply = convert(*static_cast<redisReply*>(raw), error);
        if (error) {
            fail(describe_error(*error));
        } else {
            accept(std::move(reply));
        }
    }
}

void Redis::accept(Reply reply) {
    if (state_ == State::handshake) {
        if (++replies_ == handshake_.size()) {
            finish_handshake();
        }
    } else if (batches_.empty()) {
        close();
    } else if (++replies_ == batches_.front().commands.size()) {
        const Callback done = std::move(batches_.front().done);
        batches_.pop_front();
        replies_ = 0;
        watch_deadline();
        guarded(ngx_cycle->log, [&] { done(std::move(reply)); });
    }
}

void Redis::finish_handshake() {
    state_ = State::open;
    replies_ = 0;
    addresses_.clear();
    for (const Batch& batch : batches_) {
        append(batch.commands);
    }
}

void Redis::on_connection_error() {
    if (state_ == State::open) {
        fail(fmt::format("dropped the connection ({})", context_->errstr));
    } else if (addresses_.empty()) {
        fail(fmt::format("cannot be reached ({})", context_->errstr));
    } else {
        try_next_address();
    }
}

void Redis::try_next_address() {
    close();
    state_ = State::handshake;
    connect_soon_.start(0ms);
}

std::string Redis::describe_error(std::string_view error) const {
    // A server that does not know a command quotes its arguments, which for AUTH hold the password.
    const bool is_auth_error = state_ == State::handshake && replies_ == 0 && !settings_.url.password.empty();
    if (is_auth_error) {
        error = trim(error.substr(0, error.find_first_of("'`\"")));
    }
    return fmt::format("answered {}{}{}", is_auth_error ? "AUTH with " : "", quote(error, 200),
                       advice_for(error));
}

void Redis::close() {
    connect_soon_.stop();
    address_deadline_.stop();
    socket_.reset();
    context_.reset();
    state_ = State::closed;
    replies_ = 0;
}

void Redis::fail(std::string message) {
    close();
    deadline_.stop();
    const Error error{std::move(message)};
    for (const Batch& batch : std::exchange(batches_, {})) {
        guarded(ngx_cycle->log, [&] { batch.done(error); });
    }
}

} // namespace partner::nginx::store
