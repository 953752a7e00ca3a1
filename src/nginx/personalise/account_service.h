#pragma once

#include "nginx/runtime/ngx.h"

#include <deque>

#include "account/personalisation.h"
#include "nginx/personalise/issuer_block.h"
#include "nginx/runtime/log.h"

namespace partner::nginx::personalise {

// One account service at work. It must not move: timers and shared memory point at it.
struct Service {
    struct Counters {
        std::array<Counter, personal_reason_words.size()> decisions;
        Counter fallbacks;
    };

    Service(ngx_conf_t* cf, IssuerBlock block);

    // In each worker.
    void start();
    void stop();

    const Issuer issuer;
    AccountVerifier verifier;
    KeySource keys;
    FlagpoleSource flagpole;
    Counters* counters = nullptr;
    ThrottledLog token_log;
    ThrottledLog loop_log;
    std::vector<ngx_uint_t> header_variables; // see find_header_variables()
};

void write_metrics(const std::deque<Service>& services, MetricsWriter& writer);

} // namespace partner::nginx::personalise
