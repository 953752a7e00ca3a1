#pragma once

#include "nginx/runtime/metrics.h"
#include "nginx/runtime/zone.h"

namespace partner::nginx::store {

// How Redis is doing, as all the workers of this node see it. It lives in a shared block.
class Health {
public:
    void succeeded(std::string_view address);
    // Logs one line in ten seconds for the whole node, or one a second while the cause keeps changing.
    void failed(std::string_view address, std::string_view cause);
    bool is_up() const { return up_; }

    void write_metrics(MetricsWriter& writer) const;

private:
    std::atomic<bool> up_;
    Counter errors_;
    std::atomic<bool> complained_;
    std::atomic<size_t> last_cause_;
    Lease any_cause_;
    Lease same_cause_;
};

} // namespace partner::nginx::store
