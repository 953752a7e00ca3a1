#include "report/small_groups.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>
#include <unordered_set>

// Rows with too few members are hidden in one row. The smallest of the others then join them, until no
// subtraction that the report invites leaves too few:
//
// 1. The totals less the rows shown: the hidden rows need enough members. One member can be in several rows,
//    so members are counted, never added.
// 2. Groups overlap, so a row can meet rule 1 with members who are shown elsewhere too. If the rows shown are
//    known not to overlap, as age bands are, the totals less those rows still give the members in none of
//    them. There must be enough of those, or none.
// 3. Where subtotals are shown, rule 1 holds below each of them. A row hidden alone below one is as good as
//    shown, and so no cover below another: it takes a second row with it.
// 4. A value that the subtotals hide is hidden here too, or its rows could be taken from their folded row.
namespace partner::report {
namespace {

using Indexes = std::vector<size_t>;

class Folding {
public:
    // The cells are in order of size, smallest first.
    Folding(const std::vector<Cell>& cells, size_t min_members) : cells_(cells), min_members_(min_members) {
        for (const Cell& cell : cells) {
            const bool impostor =
                std::find(cell.labels.begin(), cell.labels.end(), small_groups_label) != cell.labels.end();
            hidden_.push_back(cell.members.size() < min_members || impostor);
        }
    }

    bool is_hidden(size_t index) const { return hidden_[index]; }

    // Rule 4.
    void follow(const Breakdown& subtotals, size_t column) {
        std::unordered_set<std::string_view> shown;
        for (const Row& row : subtotals.rows) {
            shown.insert(row.labels.front());
        }
        for (size_t index = 0; index < cells_.size(); ++index) {
            hidden_[index] = hidden_[index] || !shown.contains(cells_[index].labels[column]);
        }
    }

    // Rules 1 and 3, among these cells. True if it hid another.
    bool fill_up(const Indexes& among, size_t min_rows) {
        std::unordered_set<uint32_t> members;
        size_t rows = 0;
        const auto count = [&](const Cell& cell) {
            ++rows;
            for (size_t i = 0; i < cell.members.size() && members.size() < min_members_; ++i) {
                members.insert(cell.members[i]);
            }
        };
        for (const size_t index : among) {
            if (hidden_[index]) {
                count(cells_[index]);
            }
        }
        // A row that is shown is large enough by itself, so one is all it takes.
        const auto next = std::find_if(among.begin(), among.end(), [&](size_t i) { return !hidden_[i]; });
        if (rows == 0 || (rows >= min_rows && members.size() >= min_members_) || next == among.end()) {
            return false;
        }
        hidden_[*next] = true;
        return true;
    }

    // Rule 2. True if it hid another.
    bool cover_remainder() {
        std::unordered_map<uint32_t, size_t> rows_shown; // by member
        for (size_t index = 0; index < cells_.size(); ++index) {
            for (const uint32_t member : cells_[index].members) {
                rows_shown[member] += hidden_[index] ? 0 : 1;
            }
        }
        auto remainder = static_cast<size_t>(std::count_if(rows_shown.begin(), rows_shown.end(),
                                                           [](auto entry) { return entry.second == 0; }));
        bool changed = false;
        for (size_t index = 0; index < cells_.size() && is_too_few(remainder); ++index) {
            if (!hidden_[index]) {
                hidden_[index] = changed = true;
                for (const uint32_t member : cells_[index].members) {
                    remainder += --rows_shown[member] == 0 ? 1 : 0;
                }
            }
        }
        return changed;
    }

private:
    bool is_too_few(size_t members) const { return members > 0 && members < min_members_; }

    const std::vector<Cell>& cells_;
    size_t min_members_;
    std::vector<bool> hidden_;
};

// For each label in one column, the cells that have it.
void add_sets_by_label(std::vector<Indexes>& sets, const std::vector<Cell>& cells, size_t column) {
    std::unordered_map<std::string_view, size_t> set_by_label;
    for (size_t index = 0; index < cells.size(); ++index) {
        const auto [entry, is_new] = set_by_label.try_emplace(cells[index].labels[column], sets.size());
        if (is_new) {
            sets.emplace_back();
        }
        sets[entry->second].push_back(index);
    }
}

// Across days or pages members always overlap, so no reader can add those rows up.
bool has_additive_groups(const Dimensions& by) {
    return std::ranges::any_of(by, is_list) && std::all_of(by.begin(), by.end(), [](Dimension d) {
               return is_profile(d) || d == Dimension::partner;
           });
}

// Takes the cells that may not be shown out of `cells`, and gives their sum.
Cell take_hidden(std::vector<Cell>& cells, const Dimensions& by, size_t min_members,
                 std::span<const Breakdown> beside) {
    const auto size = [](const Cell& cell) {
        return std::pair(cell.members.size(), cell.impressions + cell.clicks);
    };
    std::sort(cells.begin(), cells.end(), [&](const Cell& a, const Cell& b) {
        return size(a) != size(b) ? size(a) < size(b) : a.labels < b.labels;
    });
    Folding folding(cells, min_members);
    std::vector<Indexes> below_subtotals;
    for (const Breakdown& other : beside) {
        const auto dimension = std::find(by.begin(), by.end(), other.by.front());
        if (by.size() > 1 && other.by.size() == 1 && dimension != by.end()) {
            const auto column = static_cast<size_t>(dimension - by.begin());
            folding.follow(other, column);
            add_sets_by_label(below_subtotals, cells, column);
        }
    }
    Indexes all(cells.size());
    std::iota(all.begin(), all.end(), 0);
    for (bool changed = true; changed;) {
        changed = false;
        for (const Indexes& below : below_subtotals) {
            changed |= folding.fill_up(below, 2);
        }
        // The totals go last: what the subtotals hide may be enough for them.
        changed |= folding.fill_up(all, 1);
        changed |= has_additive_groups(by) && folding.cover_remainder();
    }

    std::vector<Cell> shown;
    Cell sum;
    for (size_t index = 0; index < cells.size(); ++index) {
        Cell& cell = cells[index];
        if (folding.is_hidden(index)) {
            sum.impressions += cell.impressions;
            sum.clicks += cell.clicks;
            sum.members.insert(sum.members.end(), cell.members.begin(), cell.members.end());
        } else {
            shown.push_back(std::move(cell));
        }
    }
    cells = std::move(shown);
    std::sort(sum.members.begin(), sum.members.end());
    sum.members.erase(std::unique(sum.members.begin(), sum.members.end()), sum.members.end());
    return sum;
}

Figures figures_of(const Cell& cell) {
    return {cell.impressions, cell.clicks, cell.members.size()};
}

void sort_rows(Breakdown& breakdown) {
    const auto time = std::find_if(breakdown.by.begin(), breakdown.by.end(), is_time);
    const auto when = [&](const Row& row) -> std::string_view {
        return time == breakdown.by.end() ? std::string_view() : row.labels[time - breakdown.by.begin()];
    };
    std::sort(breakdown.rows.begin(), breakdown.rows.end(), [&](const Row& a, const Row& b) {
        const Figures& x = a.figures;
        const Figures& y = b.figures;
        return std::forward_as_tuple(when(a), y.members, y.impressions, y.clicks, a.labels) <
               std::forward_as_tuple(when(b), x.members, x.impressions, x.clicks, b.labels);
    });
}

} // namespace

Breakdown fold_small_groups(const Dimensions& by, std::vector<Cell> cells, size_t min_members,
                            std::span<const Breakdown> beside) {
    const Cell hidden =
        std::any_of(by.begin(), by.end(), is_profile) ? take_hidden(cells, by, min_members, beside) : Cell{};
    Breakdown breakdown{by, {}};
    for (Cell& cell : cells) {
        breakdown.rows.push_back({std::move(cell.labels), figures_of(cell)});
    }
    sort_rows(breakdown);
    if (!hidden.members.empty()) {
        breakdown.rows.push_back(
            {std::vector(by.size(), std::string(small_groups_label)), figures_of(hidden), true});
    }
    return breakdown;
}

} // namespace partner::report
