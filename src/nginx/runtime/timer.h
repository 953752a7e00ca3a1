#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>

namespace partner::nginx {

// A one-shot timer, stopped when destroyed. Its callback may start it again, or destroy it.
class Timer {
public:
    enum class Kind {
        background, // A worker that is shutting down does not wait for it.
        awaited,    // A request depends on it, so the worker waits.
    };

    Timer(Kind kind, std::function<void()> callback);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { stop(); }

    void start(Duration delay);
    void stop();
    bool running() const { return event_.timer_set != 0; }

private:
    static void fire(ngx_event_t* event) noexcept;

    // nginx's debug log assumes that an event's data is a connection, and reads its descriptor.
    ngx_connection_t identity_{};
    ngx_event_t event_{};
    std::function<void()> callback_;
};

} // namespace partner::nginx
