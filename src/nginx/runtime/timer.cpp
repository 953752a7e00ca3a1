#include "nginx/runtime/timer.h"

#include "nginx/runtime/log.h"

namespace partner::nginx {

Timer::Timer(Kind kind, std::function<void()> callback) : callback_(std::move(callback)) {
    identity_.fd = -1;
    identity_.data = this;
    event_.data = &identity_;
    event_.handler = fire;
    event_.cancelable = kind == Kind::background;
}

void Timer::start(Duration delay) {
    // nginx would leave a running timer alone if the change were under 300 ms.
    stop();
    event_.log = ngx_cycle->log;
    // The minimum is 1 ms. With 0, a timer that restarts itself would keep the worker from its sockets.
    ngx_add_timer(&event_, static_cast<ngx_msec_t>(std::max(delay, 1ms).count()));
}

void Timer::stop() {
    if (running()) {
        ngx_del_timer(&event_);
    }
}

void Timer::fire(ngx_event_t* event) noexcept {
    guarded(event->log, [event] {
        const auto callback =
            static_cast<Timer*>(static_cast<ngx_connection_t*>(event->data)->data)->callback_;
        callback();
    });
}

} // namespace partner::nginx
