#pragma once

#include "nginx/runtime/ngx.h"

#include <array>
#include <atomic>
#include <functional>
#include <string>
#include <vector>

// The metrics that partner_status serves. A feature keeps its counters in a shared block (shared_blocks.h),
// so that they cover all workers, and registers a source that writes them.
namespace partner::nginx {

class Counter {
public:
    void add(uint64_t count = 1) { value_.fetch_add(count, std::memory_order_relaxed); }
    uint64_t value() const { return value_.load(std::memory_order_relaxed); }

private:
    std::atomic<uint64_t> value_;
};

struct Histogram {
    static constexpr std::array<Duration, 9> bounds{10ms, 25ms, 50ms, 100ms, 250ms, 500ms, 1s, 2500ms, 5s};

    std::array<Counter, bounds.size() + 1> buckets;
    Counter total_milliseconds;

    void observe(Duration duration);
};

// Writes Prometheus's text format. Samples belong to the family that was begun last.
class MetricsWriter {
public:
    using Labels = std::vector<std::pair<std::string_view, std::string_view>>;

    // `type` is "counter", "gauge" or "histogram".
    void family(std::string_view name, std::string_view type, std::string_view help);
    void sample(const Labels& labels, double value);
    void sample(const Labels& labels, const Counter& counter);
    void sample(const Labels& labels, const Histogram& histogram);

    const std::string& text() const { return text_; }

private:
    void line(std::string_view suffix, const Labels& labels, double value);

    std::string name_;
    std::string text_;
};

using MetricsSource = std::function<void(MetricsWriter&)>;

void add_metrics(ngx_conf_t* cf, MetricsSource source);

} // namespace partner::nginx
