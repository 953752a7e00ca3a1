#include "report/page/timeline.h"

#include <algorithm>

#include "base/text.h"
#include "report/unicode.h"

namespace partner::report {
namespace {

namespace chrono = std::chrono;

constexpr std::string_view section_template =
#include "report/page/timeline.html.inc"
    ;

constexpr double width = 880;
constexpr double height = 236;
constexpr double top = 16;
constexpr double bottom = height - 26;
constexpr double right = width - 20;
constexpr double widest_column = 36;
constexpr uint64_t lowest_ceiling = 4;
constexpr size_t most_ticks = 11;
constexpr chrono::days longest_by_day{124};

struct Column {
    std::string name; // "3 March 2026"
    std::string tick; // "3 Mar"
    uint64_t impressions = 0;
    uint64_t clicks = 0;
};

int month_number(Day day) {
    const chrono::year_month_day date(day);
    return static_cast<int>(date.year()) * 12 + static_cast<int>(static_cast<unsigned>(date.month()));
}

Column empty_column(Day day, bool by_month) {
    const std::string name = describe_day(day);
    const size_t month_at = name.find(' ') + 1;
    if (by_month) {
        return {name.substr(month_at), name.substr(month_at, 3) + name.substr(name.rfind(' '))};
    }
    return {name, name.substr(0, month_at + 3)};
}

// Quiet days and months get their columns too.
std::vector<Column> columns_of(const Breakdown& by_day, Period period, bool by_month) {
    const auto index_of = [&](Day day) {
        return static_cast<size_t>(by_month ? month_number(day) - month_number(period.first)
                                            : (day - period.first).count());
    };
    std::vector<Column> columns;
    for (Day day = period.first; day <= period.last; day += chrono::days(1)) {
        if (index_of(day) == columns.size()) {
            columns.push_back(empty_column(day, by_month));
        }
    }
    for (const Row& row : by_day.rows) {
        Column& column = columns.at(index_of(parse_day(row.labels.front()).value_or(period.first)));
        column.impressions += row.figures.impressions;
        column.clicks += row.figures.clicks;
    }
    return columns;
}

// The roundest step that reaches `highest` in at most five.
uint64_t scale_step(uint64_t highest) {
    for (uint64_t power = 1;; power *= 10) {
        for (const uint64_t step : {power, 2 * power, 5 * power}) {
            if (5 * step >= highest) {
                return step;
            }
        }
    }
}

std::string describe(const Column& column) {
    return concat({column.name, ": ", count_of(column.impressions, "impression"), ", ",
                   count_of(column.clicks, "click")});
}

class Chart {
public:
    explicit Chart(const std::vector<Column>& columns) : columns_(columns) {
        uint64_t highest = lowest_ceiling;
        for (const Column& column : columns) {
            highest = std::max({highest, column.impressions, column.clicks});
        }
        step_ = scale_step(highest);
        ceiling_ = (highest + step_ - 1) / step_ * step_;
        left_ = 14 + 8 * static_cast<double>(with_commas(ceiling_).size());
        slot_ = (right - left_) / static_cast<double>(columns.size());
    }

    std::string marks() const {
        std::string svg;
        for (uint64_t value = 0; value <= ceiling_; value += step_) {
            svg += grid_line(value);
        }
        const size_t between_ticks = (columns_.size() + most_ticks - 1) / most_ticks;
        for (size_t i = 0; i < columns_.size(); ++i) {
            const double middle = left_ + slot_ * (static_cast<double>(i) + 0.5);
            svg += pair_of_bars(columns_[i], middle);
            if (i % between_ticks == 0) {
                svg += text("tick", middle, height - 8, columns_[i].tick);
            }
        }
        return svg;
    }

private:
    double y_of(uint64_t value) const {
        return bottom - (bottom - top) * static_cast<double>(value) / static_cast<double>(ceiling_);
    }

    static std::string text(std::string_view kind, double x, double y, std::string_view words) {
        return fill_template(
            R"(<text class="{{kind}}" x="{{x}}" y="{{y}}">{{words}}</text>)",
            {{"kind", kind}, {"x", one_decimal(x)}, {"y", one_decimal(y)}, {"words", words}});
    }

    std::string grid_line(uint64_t value) const {
        return fill_template(R"(<line x1="{{left}}" x2="{{right}}" y1="{{y}}" y2="{{y}}"/>)",
                             {{"left", one_decimal(left_)},
                              {"right", one_decimal(right)},
                              {"y", one_decimal(y_of(value))}}) +
               text("scale", left_ - 8, y_of(value) + 4, with_commas(value)) + "\n";
    }

    std::string bar(std::string_view kind, double x, double thickness, uint64_t value) const {
        return fill_template(R"(<rect class="{{kind}}" x="{{x}}" y="{{y}}" width="{{w}}" height="{{h}}"/>)",
                             {{"kind", kind},
                              {"x", one_decimal(x)},
                              {"y", one_decimal(y_of(value))},
                              {"w", one_decimal(thickness)},
                              {"h", one_decimal(bottom - y_of(value))}});
    }

    std::string pair_of_bars(const Column& column, double middle) const {
        const double thickness = std::min(slot_ * 0.4, widest_column);
        return concat({"<g><title>", describe(column), "</title>",
                       bar("impressions", middle - thickness, thickness, column.impressions),
                       bar("clicks", middle, thickness, column.clicks), "</g>\n"});
    }

    const std::vector<Column>& columns_;
    uint64_t step_;
    uint64_t ceiling_;
    double left_;
    double slot_;
};

} // namespace

std::string timeline_section(const Breakdown& by_day, Period period) {
    const bool by_month = period.last - period.first >= longest_by_day;
    const std::string_view unit = by_month ? "month" : "day";
    const std::vector<Column> columns = columns_of(by_day, period, by_month);
    const Column& busiest =
        *std::max_element(columns.begin(), columns.end(), [](const auto& a, const auto& b) {
            return a.impressions + a.clicks < b.impressions + b.clicks;
        });
    return fill_template(section_template,
                         {{"unit", unit},
                          {"width", one_decimal(width)},
                          {"height", one_decimal(height)},
                          {"marks", Chart(columns).marks()},
                          {"note", fmt::format("The busiest {} was {}.", unit, describe(busiest))}});
}

} // namespace partner::report
