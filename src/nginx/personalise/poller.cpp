#include "nginx/personalise/poller.h"

#include <algorithm>

#include "nginx/runtime/worker.h"

namespace partner::nginx::personalise {
namespace {

// Another worker may bring the next call forward, or die in the middle of one.
constexpr Duration longest_sleep = 1s;
constexpr Duration sleep_while_in_flight = 250ms;

int64_t monotonic_now() {
    return static_cast<int64_t>(ngx_current_msec);
}

} // namespace

Poller::Poller(Schedule& schedule, HttpRequest request, Receiver receive)
    : schedule_(schedule), request_(std::move(request)), receive_(std::move(receive)) {
    timer_.start(0ms);
}

Poller::~Poller() {
    if (calling_) {
        schedule_.in_flight_until = 0;
    }
}

void Poller::call_early(Duration pause) {
    if (monotonic_now() >= schedule_.in_flight_until && schedule_.early_call.take(pause)) {
        schedule_.due = 0;
        tick();
    }
}

void Poller::tick() {
    if (ngx_exiting != 0) {
        return; // the new workers do it
    }
    // Read in this order, since a call that ends moves `due` on and only then lets go.
    int64_t in_flight_until = schedule_.in_flight_until;
    const Duration wait(schedule_.due - monotonic_now());
    timer_.start(wait > 0ms ? std::min(wait, longest_sleep) : sleep_while_in_flight);

    const int64_t deadline = monotonic_now() + (request_.timeout + longest_sleep).count();
    if (wait <= 0ms && monotonic_now() >= in_flight_until &&
        schedule_.in_flight_until.compare_exchange_strong(in_flight_until, deadline)) {
        call();
    }
}

void Poller::call() {
    calling_ = true;
    call_ = start_call(request_, [this, started = monotonic_now()](HttpOutcome outcome) {
        calling_ = false;
        schedule_.due = started + receive_(std::move(outcome)).count();
        schedule_.in_flight_until = monotonic_now();
        timer_.start(0ms);
    });
}

} // namespace partner::nginx::personalise
