#pragma once

#include <string>

#include "report/query.h"

// The sponsor's report: one HTML page that loads nothing and runs nothing.
namespace partner::report {

// The query with the page's own breakdowns, before the one that it may have already.
Query page_query(Query query);

// `report` answers a page_query().
std::string format_page(const Report& report, const Query& query, Day today);

} // namespace partner::report
