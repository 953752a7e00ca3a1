#pragma once

#include "nginx/gate/conf.h"

#include "gate/step.h"
#include "nginx/runtime/metrics.h"

namespace partner::nginx {

// One partner's figures, in shared memory. A block that changes its size starts again from zero, so the
// reasons after these are counted in MoreDecisions.
struct GateCounters {
    std::array<Counter, static_cast<size_t>(gate::Reason::signed_out) + 1> decisions;
    std::array<std::array<Counter, gate::drop_names.size()>, gate::scope_names.size()> dropped;
    std::array<Histogram, gate::call_kind_names.size()> calls;

    void count(gate::Reason reason) { decisions.at(static_cast<size_t>(reason)).add(); }
};

struct MoreDecisions {
    std::array<Counter, 32> decisions;
};

inline GateCounters& counters_of(const GateConf& conf, const gate::Partner* partner) {
    return *(partner != nullptr ? conf.counters[partner->index] : conf.counters.back());
}

void count_decision(const GateConf& conf, const gate::Partner* partner, gate::Reason reason);

void share_counters(ngx_conf_t* cf, GateConf& conf);

} // namespace partner::nginx
