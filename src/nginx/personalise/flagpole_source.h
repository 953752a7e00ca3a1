#pragma once

#include "nginx/runtime/ngx.h"

#include "nginx/personalise/poller.h"

namespace partner::nginx::personalise {

struct FlagpoleSettings {
    std::string url; // empty: there is no flagpole
    std::string key;
    Duration interval = 10s;
};

// An issuer's flagpole, as last polled by any worker.
class FlagpoleSource {
public:
    enum class State { green, red, unreadable };

    // While the configuration loads. `call` holds the timeout and the TLS settings.
    FlagpoleSource(ngx_conf_t* cf, const std::string& issuer, FlagpoleSettings settings, HttpRequest call);

    void start();
    void stop() { poller_.reset(); }

    bool exists() const { return shared_ != nullptr; }
    State state() const { return exists() ? shared_->state.load(std::memory_order_relaxed) : State::green; }

private:
    struct Shared {
        std::atomic<State> state;
        Poller::Schedule schedule;
    };

    Duration receive(HttpOutcome outcome);

    std::string subject_; // for messages
    FlagpoleSettings settings_;
    HttpRequest request_;
    Shared* shared_ = nullptr;
    std::optional<Poller> poller_;
};

} // namespace partner::nginx::personalise
