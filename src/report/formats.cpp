#include "report/formats.h"

#include <algorithm>
#include <span>

#include "base/json.h"
#include "base/text.h"
#include "report/unicode.h"

namespace partner::report {
namespace {

using Line = std::vector<std::string>;

const Breakdown& only_breakdown(const Report& report) {
    static const Breakdown none;
    return report.breakdowns.empty() ? none : report.breakdowns.front();
}

Line table_line(Line labels, const Figures& figures) {
    std::transform(labels.begin(), labels.end(), labels.begin(), printable);
    labels.insert(labels.end(), {with_commas(figures.impressions), with_commas(figures.clicks),
                                 with_commas(figures.members)});
    return labels;
}

// Labels to the left, figures to the right.
std::string align(const Line& line, const std::vector<size_t>& widths, size_t label_columns) {
    Line padded;
    for (size_t column = 0; column < line.size(); ++column) {
        const std::string padding(widths[column] - display_width(line[column]), ' ');
        padded.push_back(column < label_columns ? line[column] + padding : padding + line[column]);
    }
    return join(padded, "  ") + "\n";
}

std::string csv_field(std::string_view label) {
    std::string text;
    // A spreadsheet runs what starts with one of these. Where ";" is its separator, a cell can start after
    // one.
    bool at_start = true;
    for (const char c : printable(label)) {
        if (at_start && contains("=+-@", {&c, 1})) {
            text += '\'';
        }
        text.append(c == '"' ? 2 : 1, c);
        at_start = c == ';' || (at_start && (c == ' ' || c == '"'));
    }
    return text.find_first_of(",;\"") == std::string::npos ? text : concat({"\"", text, "\""});
}

std::string csv_figures(const Figures& figures) {
    return concat({std::to_string(figures.impressions), ",", std::to_string(figures.clicks), ",",
                   std::to_string(figures.members), "\r\n"});
}

std::string json_figures(const Figures& figures) {
    return concat({R"("impressions":)", std::to_string(figures.impressions), R"(,"clicks":)",
                   std::to_string(figures.clicks), R"(,"members":)", std::to_string(figures.members)});
}

} // namespace

std::string format_table(const Report& report, const Query& query) {
    const auto& [by, rows] = only_breakdown(report);
    Line heading;
    std::transform(by.begin(), by.end(), std::back_inserter(heading), title_of);
    heading.insert(heading.end(), {"Impressions", "Clicks", "Members"});

    Line total_labels(by.size());
    if (!by.empty()) {
        total_labels.front() = "Total";
    }
    const Line total = table_line(total_labels, report.totals);

    std::vector<Line> lines{heading, total};
    for (const Row& row : rows) {
        lines.push_back(table_line(row.labels, row.figures));
    }
    std::vector<size_t> widths(heading.size());
    for (const Line& line : lines) {
        std::transform(
            line.begin(), line.end(), widths.begin(), widths.begin(),
            [](const std::string& text, size_t width) { return std::max(width, display_width(text)); });
    }
    Line dashes;
    for (const size_t width : widths) {
        dashes.emplace_back(width, '-');
    }
    const std::string rule = align(dashes, widths, by.size());

    std::string text = align(heading, widths, by.size()) + rule;
    for (const Line& line : std::span(lines).subspan(2)) {
        text += align(line, widths, by.size());
    }
    text += (rows.empty() ? "" : rule) + align(total, widths, by.size());
    if (!rows.empty() && rows.back().folded) {
        text += fmt::format("\n{}: rows with fewer than {}, and any that would give them away.\n",
                            small_groups_label, count_of(query.min_members, "member"));
    }
    return text;
}

std::string format_csv(const Report& report, const Query&) {
    const auto& [by, rows] = only_breakdown(report);
    std::string text;
    for (const Dimension dimension : by) {
        text += concat({name_of(dimension), ","});
    }
    text += "impressions,clicks,members\r\n";
    for (const Row& row : rows) {
        for (const std::string& label : row.labels) {
            text += csv_field(label) + ",";
        }
        text += csv_figures(row.figures);
    }
    if (by.empty()) {
        text += csv_figures(report.totals);
    }
    // Excel reads UTF-8 only after a byte-order mark. Some other tools trip on one, so ASCII goes without.
    const bool ascii = std::all_of(text.begin(), text.end(), [](char c) { return (c & 0x80) == 0; });
    return ascii ? text : "\xef\xbb\xbf" + text;
}

std::string format_json(const Report& report, const Query&) {
    const auto& [by, rows] = only_breakdown(report);
    std::string text = concat({R"({"totals":{)", json_figures(report.totals), R"(},"rows":[)"});
    for (const Row& row : rows) {
        text += &row == rows.data() ? "{" : ",{";
        for (size_t column = 0; column < by.size(); ++column) {
            text += concat({quote_json(name_of(by[column])), ":", quote_json(row.labels[column]), ","});
        }
        text += json_figures(row.figures) + "}";
    }
    return text + "]}\n";
}

} // namespace partner::report
