#pragma once

#include "nginx/gateway/conf.h"

#include "signin/step.h"
#include "nginx/runtime/metrics.h"

namespace partner::nginx {

// One partner's figures, in shared memory.
struct GateCounters {
    std::array<Counter, gate::reason_words.size()> decisions;
    std::array<std::array<Counter, gate::drop_names.size()>, gate::scope_names.size()> dropped;
    std::array<Histogram, gate::call_kind_names.size()> calls;

    void count(gate::Reason reason) { decisions[static_cast<size_t>(reason)].add(); }
};

inline GateCounters& counters_of(const GateConf& conf, const gate::Partner* partner) {
    return *(partner != nullptr ? conf.counters[partner->index] : conf.counters.back());
}

void share_counters(ngx_conf_t* cf, GateConf& conf);

} // namespace partner::nginx
