#pragma once

#include <string>

#include "report/query.h"

namespace partner::report {

// Returns a section with a column chart. The breakdown must have a row. A long period is shown by month.
std::string timeline_section(const Breakdown& by_day, Period period);

} // namespace partner::report
