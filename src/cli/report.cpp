#include <algorithm>
#include <cstdio>

#include "base/text.h"
#include "cli/command.h"
#include "report/aggregate.h"
#include "report/formats.h"
#include "report/page/page.h"

namespace partner::cli {
namespace {

using report::Query;

struct Format {
    std::string_view name;
    std::string (*write)(const report::Report&, const Query&);
};

constexpr std::array<Format, 4> formats{{{"table", report::format_table},
                                         {"csv", report::format_csv},
                                         {"json", report::format_json},
                                         {"html", [](const report::Report& response, const Query& query) {
                                              return format_page(response, query,
                                                                 report::day_of(system_time()));
                                          }}}};

// One end of the period, which a month gives its first or last day.
Result<std::optional<report::Day>> parse_bound(std::string_view option, const std::string& text,
                                               report::Day report::Period::*end) {
    if (text.empty()) {
        return std::optional<report::Day>();
    }
    const auto period = report::parse_period(trim(text));
    if (!period) {
        return Error{
            fmt::format("{}: {} is not a date; write YYYY-MM-DD, as in 2026-03-31, or YYYY-MM for a whole "
                        "month",
                        option, quote(text))};
    }
    return std::optional((*period).*end);
}

class Report : public Command {
public:
    Help help() const override {
        return {"report", "Count impressions, clicks and distinct members",
                "partnerctl report --db events.db --content easd-2019 --from 2026-03-01 --by specialty"};
    }

    std::vector<Option> options() override {
        const std::string dimensions = join(report::dimension_names(), " ");
        return {{"--db", &database_, "FILE", "The database that \"partnerctl ingest\" made", true},
                {"--partner", &partner_, "NAME", "Only this partner's members"},
                {"--content", &content_, "ID", "Only this content"},
                {"--from", &from_, "DATE", "The first day (UTC): YYYY-MM-DD, or YYYY-MM"},
                {"--to", &to_, "DATE", "The last day, which is included"},
                {"--doctors-only", &doctors_only_, "", "Only members whom their partner calls doctors"},
                {"--by", &by_, "DIM[,DIM...]", "A row for each: " + dimensions},
                {"--min-members", &min_members_, "N", "By a profile value, fold rows with fewer members"},
                {"--format", &format_, "FORMAT", "table, csv, json, or html: a whole page for a sponsor"}};
    }

    Exit run() override {
        const auto* format = std::find_if(formats.begin(), formats.end(), [&](const Format& each) {
            return equal_nocase(each.name, format_);
        });
        if (format == formats.end()) {
            return wrong_usage(fmt::format("--format: unknown format {}; choose from table, csv, json, html",
                                           quote(format_)));
        }
        const auto asked = parse_query();
        if (!asked) {
            return wrong_usage(asked.error().message);
        }
        const Query query = format->name == "html" ? page_query(*asked) : *asked;
        const auto response = tally(database_, query);
        if (!response) {
            return fail(response.error());
        }
        for (const std::string& warning : response->warnings) {
            warn(warning);
        }
        const std::string text = format->write(*response, query);
        std::fwrite(text.data(), 1, text.size(), stdout);
        return Exit::fine;
    }

private:
    Result<Query> parse_query() const {
        const auto from = parse_bound("--from", from_, &report::Period::first);
        const auto to = parse_bound("--to", to_, &report::Period::last);
        if (!from || !to) {
            return from ? to.error() : from.error();
        }
        if (*from && *to && *from > *to) {
            return Error{fmt::format("--from {} is after --to {}; swap them", from_, to_)};
        }
        if (min_members_ < 1) {
            return Error{"--min-members must be 1 or more; 1 folds nothing"};
        }
        Query query{.partner = partner_,
                    .content = content_,
                    .from = *from,
                    .to = *to,
                    .doctors_only = doctors_only_,
                    .min_members = static_cast<size_t>(min_members_)};
        if (!by_.empty()) {
            auto by = report::parse_dimensions(join(by_, ","));
            if (!by) {
                return Error{"--by: " + by.error().message};
            }
            query.breakdowns.push_back(std::move(*by));
        }
        return query;
    }

    std::string database_;
    std::string partner_;
    std::string content_;
    std::string from_;
    std::string to_;
    bool doctors_only_ = false;
    std::vector<std::string> by_;
    int min_members_ = static_cast<int>(Query().min_members);
    std::string format_ = "table";
};

const Registered<Report> report_command;

} // namespace
} // namespace partner::cli
