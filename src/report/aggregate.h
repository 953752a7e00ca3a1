#pragma once

#include <string>

#include "base/result.h"
#include "report/query.h"

namespace partner::report {

// Counts the totals and every breakdown in one pass over the database. Small groups are folded already.
Result<Report> tally(const std::string& database, const Query& query);

} // namespace partner::report
