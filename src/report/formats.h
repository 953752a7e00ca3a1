#pragma once

#include <string>

#include "report/query.h"

// A report with one breakdown, or none, as text.
namespace partner::report {

std::string format_table(const Report& report, const Query& query);
std::string format_csv(const Report& report, const Query& query);
std::string format_json(const Report& report, const Query& query);

} // namespace partner::report
