#pragma once

#include "nginx/gateway/conf.h"

#include "nginx/runtime/metrics.h"
#include "signin/step.h"

namespace partner::nginx {

// One partner's figures, in shared memory.
struct DecisionCounters {
    std::array<Counter, reason_words.size()> decisions;
    std::array<std::array<Counter, drop_names.size()>, scope_names.size()> dropped;
    std::array<Histogram, call_kind_names.size()> calls;

    void count(Reason reason) { decisions[static_cast<size_t>(reason)].add(); }
};

inline DecisionCounters& counters_of(const GatewayConf& conf, const Partner* partner) {
    return *(partner != nullptr ? conf.counters[partner->index] : conf.counters.back());
}

void share_counters(ngx_conf_t* cf, GatewayConf& conf);

} // namespace partner::nginx
