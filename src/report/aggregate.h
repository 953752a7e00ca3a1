#pragma once

#include <string>

#include "base/result.h"
#include "report/query.h"

namespace partner::report {

// Counts the totals and every breakdown in one pass over the database, and merges small groups.
Result<Report> aggregate(const std::string& path, const Query& query);

} // namespace partner::report
