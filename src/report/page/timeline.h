#pragma once

#include <string>

#include "report/query.h"

namespace partner::report {

// The section with a column chart of a breakdown by day, which must have a row. A long period goes by month.
std::string timeline_section(const Breakdown& by_day, Period period);

} // namespace partner::report
