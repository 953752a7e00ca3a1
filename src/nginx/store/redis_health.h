#pragma once

#include "nginx/runtime/metrics.h"
#include "nginx/runtime/zone.h"

namespace partner::nginx::store {

// The health of Redis as seen by all the workers of this node. It is stored in a shared block.
class RedisHealth {
public:
    void succeeded(std::string_view address);
    // Logs one line in ten seconds for the whole node, or one a second while the cause keeps changing.
    void failed(std::string_view address, std::string_view cause);
    bool is_up() const { return up_; }

    void write_metrics(MetricsWriter& writer) const;

private:
    std::atomic<bool> up_;
    Counter errors_;
    std::atomic<bool> failure_logged_;
    std::atomic<size_t> last_cause_;
    Lease any_cause_;
    Lease same_cause_;
};

} // namespace partner::nginx::store
