#include "report/aggregate.h"

#include <algorithm>
#include <map>
#include <set>

#include "base/text.h"
#include "report/axis.h"
#include "report/schema.h"
#include "report/small_groups.h"
#include "report/unicode.h"

namespace partner::report {
namespace {

using Axes = std::map<Dimension, Axis>;

// Removes repeats from lists of members in linear time, by marking each member with the list's turn.
class RepeatRemover {
public:
    void remove_from(std::vector<uint32_t>& members) {
        ++turn_;
        std::erase_if(members, [&](uint32_t member) {
            if (member >= marks_.size()) {
                marks_.resize(size_t{member} + 1);
            }
            return std::exchange(marks_[member], turn_) == turn_;
        });
    }

private:
    std::vector<uint32_t> marks_;
    uint32_t turn_ = 0;
};

// The cells of one breakdown, as the leaves of a tree with a level for each dimension.
class Grid {
public:
    Grid(std::vector<Axis*> axes, RepeatRemover& repeats) : axes_(std::move(axes)), repeats_(repeats) {}

    void add(const StoredEvent& event) { descend(event, 0, root); }

    std::vector<Cell> take_cells() {
        std::vector<std::vector<std::string>> labels;
        labels.reserve(axes_.size());
        for (const Axis* axis : axes_) {
            labels.push_back(axis->labels());
        }
        std::vector<Cell> cells;
        for (Node& leaf : nodes_) {
            if (leaf.cell.members.empty()) {
                continue;
            }
            repeats_.remove_from(leaf.cell.members);
            leaf.cell.labels.resize(axes_.size());
            const Node* node = &leaf;
            for (size_t level = axes_.size(); level-- > 0; node = &nodes_[node->parent]) {
                leaf.cell.labels[level] = labels[level][node->value];
            }
            cells.push_back(std::move(leaf.cell));
        }
        return cells;
    }

private:
    static constexpr uint32_t root = 0;

    struct Node {
        uint32_t parent = root;
        uint32_t value = 0;
        Cell cell{};
    };

    void descend(const StoredEvent& event, size_t level, uint32_t node) { // NOLINT(misc-no-recursion)
        if (level == axes_.size()) {
            return count(event, nodes_[node].cell);
        }
        for (const uint32_t value : axes_[level]->values_of(event)) {
            const auto [child, is_new] = children_.try_emplace(uint64_t{node} << 32 | value, nodes_.size());
            if (is_new) {
                nodes_.push_back({node, value});
            }
            descend(event, level + 1, child->second);
        }
    }

    // Appending, and removing repeats whenever the list is full, is exact and far cheaper than a set a cell.
    void count(const StoredEvent& event, Cell& cell) {
        ++(event.type == EventType::click ? cell.clicks : cell.impressions);
        if (cell.members.size() == cell.members.capacity()) {
            repeats_.remove_from(cell.members);
            cell.members.reserve(2 * cell.members.size());
        }
        cell.members.push_back(event.member);
    }

    std::vector<Axis*> axes_;
    RepeatRemover& repeats_;
    std::vector<Node> nodes_{1};
    std::unordered_map<uint64_t, uint32_t> children_;
};

// Keeps the events whose value of one dimension is the wanted one.
class Filter {
public:
    Filter(sqlite::Connection& database, Dimension dimension, std::string_view wanted)
        : source_(Axis::source_of(dimension)) {
        const std::string folded = fold_case(trim_label(wanted));
        for (const std::string& text : stored_texts(database, dimension)) {
            const std::string_view label = trim_label(text);
            matches_.push_back(fold_case(label.empty() ? unknown_label : label) == folded);
        }
    }

    bool keeps(const StoredEvent& event) const {
        return event.*source_ < matches_.size() && matches_[event.*source_];
    }
    bool keeps_nothing() const { return std::find(matches_.begin(), matches_.end(), true) == matches_.end(); }

private:
    uint32_t StoredEvent::*source_;
    std::vector<bool> matches_;
};

std::string explain_no_match(sqlite::Connection& database, Dimension dimension, std::string_view wanted) {
    constexpr size_t most_named = 20;
    std::set<std::string> known;
    for (const std::string& text : stored_texts(database, dimension)) {
        if (!text.empty()) {
            known.insert(quote(text));
        }
    }
    std::vector<std::string> named(known.begin(), known.end());
    if (named.size() > most_named) {
        named.resize(most_named);
        named.emplace_back("...");
    }
    return fmt::format("no event has the {} {}; the database has {}", name_of(dimension), quote(wanted),
                       named.empty() ? "none yet" : join(named, ", "));
}

std::vector<Filter> filters_of(sqlite::Connection& database, const Query& query, Report& report) {
    std::vector<Filter> filters;
    for (const auto& [dimension, wanted] :
         {std::pair(Dimension::partner, query.partner), std::pair(Dimension::content, query.content)}) {
        if (!wanted.empty() && filters.emplace_back(database, dimension, wanted).keeps_nothing()) {
            report.warnings.push_back(explain_no_match(database, dimension, wanted));
        }
    }
    if (query.doctors_only) {
        filters.emplace_back(database, dimension_of(scope_of("doctor")), "Yes");
    }
    return filters;
}

void scan(sqlite::Connection& database, const Query& query, const std::vector<Filter>& filters,
          std::vector<Grid>& grids) {
    const Day from = query.from.value_or(Day{});
    const Day to = query.to.value_or(Day::max());
    database.for_each_row(
        "type, time, page, member, profile, target", "events", [&](std::span<const int64_t> row) {
            const auto number = [&](size_t column) { return static_cast<uint32_t>(row[column]); };
            const Day day = day_of(Time(Duration(row[1])));
            const StoredEvent event{static_cast<EventType>(row[0]),
                                    static_cast<uint32_t>(day.time_since_epoch().count()),
                                    number(2),
                                    number(3),
                                    number(4),
                                    number(5)};
            if (event.type != EventType::login && day >= from && day <= to &&
                std::all_of(filters.begin(), filters.end(),
                            [&](const Filter& f) { return f.keeps(event); })) {
                for (Grid& grid : grids) {
                    grid.add(event);
                }
            }
        });
}

Report tally(sqlite::Connection& database, const Query& query) {
    Report report;
    Axes axes;
    RepeatRemover repeats;
    std::vector<Grid> grids;
    for (const Dimensions& by : query.breakdowns) {
        std::vector<Axis*> levels;
        for (const Dimension dimension : by) {
            levels.push_back(&axes.try_emplace(dimension, database, dimension).first->second);
        }
        grids.emplace_back(std::move(levels), repeats);
    }
    grids.emplace_back(std::vector<Axis*>(), repeats); // by nothing: the totals

    scan(database, query, filters_of(database, query, report), grids);

    for (size_t i = 0; i < query.breakdowns.size(); ++i) {
        report.breakdowns.push_back(fold_small_groups(query.breakdowns[i], grids[i].take_cells(),
                                                      query.min_members, report.breakdowns));
    }
    for (const Cell& all : grids.back().take_cells()) {
        report.totals = {all.impressions, all.clicks, all.members.size()};
    }
    return report;
}

} // namespace

Result<Report> tally(const std::string& database, const Query& query) {
    try {
        sqlite::Connection connection = open_for_report(database);
        return tally(connection, query);
    } catch (const sqlite::Failure& failure) {
        return Error{concat({database, ": ", failure.what()})};
    }
}

} // namespace partner::report
