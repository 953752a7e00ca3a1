#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "base/http.h"

namespace partner::fetch {

// The interface to an event loop. The loop calls back through Client::on_socket and Client::on_timer.
class EventLoop {
public:
    virtual ~EventLoop() = default;
    // The watch is level-triggered. If both flags are false, the socket is about to be closed.
    virtual void watch(int socket, bool readable, bool writable) = 0;
    virtual void wake_after(std::optional<Duration> delay) = 0;
};

class Engine;

// A call in progress. Destroying it cancels the call, and its callback then never runs.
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

// A non-blocking HTTP client.
class Client {
public:
    // The event loop runs this, never start(). It may start and cancel calls, including its own.
    using Callback = std::function<void(HttpOutcome)>;

    // When this many calls are waiting in one queue, a new call fails at once as overloaded.
    static constexpr size_t max_waiting = 1024;

    explicit Client(EventLoop& loop);

    [[nodiscard]] PendingCall start(HttpRequest request, Callback done);

    void on_socket(int socket, bool readable, bool writable);
    void on_timer();

private:
    std::shared_ptr<Engine> engine_;
};

// Makes one call and blocks until it ends. This is for partnerctl, and must never run in a worker.
HttpOutcome call_and_wait(const HttpRequest& request);

} // namespace partner::fetch
