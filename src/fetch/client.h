#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "base/http.h"

namespace partner::fetch {

// What the client needs of an event loop. The loop answers through Client::on_socket and Client::on_timer.
class EventLoop {
public:
    virtual ~EventLoop() = default;
    // Level-triggered. With neither wanted, forget the socket: it is about to be closed.
    virtual void watch(int socket, bool readable, bool writable) = 0;
    virtual void wake_after(std::optional<Duration> delay) = 0;
};

class Engine;

// A call under way. Destroying it cancels the call, and its callback is then never run.
class PendingCall {
public:
    PendingCall() = default;
    PendingCall(std::weak_ptr<Engine> engine, uint64_t id) : engine_(std::move(engine)), id_(id) {}
    PendingCall(PendingCall&& other) noexcept = default;
    PendingCall& operator=(PendingCall&& other) noexcept;
    ~PendingCall();

private:
    std::weak_ptr<Engine> engine_;
    uint64_t id_ = 0;
};

// Carries many calls at once without blocking.
class Client {
public:
    // Runs from the event loop, never from within start(). It may start and cancel calls, its own included.
    using Callback = std::function<void(HttpOutcome)>;

    // Beyond this many waiting in one lane, a call fails at once as overloaded.
    static constexpr size_t max_waiting = 1024;

    explicit Client(EventLoop& loop);

    [[nodiscard]] PendingCall start(HttpRequest request, Callback done);

    void on_socket(int socket, bool readable, bool writable);
    void on_timer();

private:
    std::shared_ptr<Engine> engine_;
};

} // namespace partner::fetch
