#include "nginx/runtime/metrics.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include "base/text.h"
#include "nginx/runtime/module.h"

namespace partner::nginx {
namespace {

std::string format_number(double value) {
    std::array<char, 400> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed).ptr};
}

double in_seconds(uint64_t milliseconds) {
    return static_cast<double>(milliseconds) / 1000;
}

std::string escape_label(std::string_view value) {
    std::string escaped;
    for (const char c : value) {
        if (c == '"' || c == '\\' || c == '\n') {
            escaped += '\\';
        }
        escaped += c == '\n' ? 'n' : c;
    }
    return escaped;
}

} // namespace

void Histogram::observe(Duration duration) {
    buckets[std::lower_bound(bounds.begin(), bounds.end(), duration) - bounds.begin()].add();
    total_milliseconds.add(std::max(duration, 0ms).count());
}

void MetricsWriter::family(std::string_view name, std::string_view type, std::string_view help) {
    name_ = name;
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help, type);
}

void MetricsWriter::sample(const Labels& labels, double value) {
    line("", labels, value);
}

void MetricsWriter::sample(const Labels& labels, const Counter& counter) {
    line("", labels, static_cast<double>(counter.value()));
}

void MetricsWriter::sample(const Labels& labels, const Histogram& histogram) {
    double count = 0;
    for (size_t i = 0; i < histogram.buckets.size(); ++i) {
        const std::string bound =
            i < Histogram::bounds.size() ? format_number(in_seconds(Histogram::bounds[i].count())) : "+Inf";
        Labels with_bound = labels;
        with_bound.emplace_back("le", bound);
        count += static_cast<double>(histogram.buckets[i].value());
        line("_bucket", with_bound, count);
    }
    line("_sum", labels, in_seconds(histogram.total_milliseconds.value()));
    line("_count", labels, count);
}

void MetricsWriter::line(std::string_view suffix, const Labels& labels, double value) {
    text_.append(name_).append(suffix);
    std::string_view separator = "{";
    for (const auto& [name, text] : labels) {
        text_ += fmt::format("{}{}=\"{}\"", std::exchange(separator, ","), name, escape_label(text));
    }
    text_ += fmt::format("{} {}\n", labels.empty() ? "" : "}", format_number(value));
}

void add_metrics(ngx_conf_t* cf, MetricsSource source) {
    runtime_conf(cf).metrics.push_back(std::move(source));
}

} // namespace partner::nginx
