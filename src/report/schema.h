#pragma once

#include <string>

#include "report/sqlite.h"

// Both throw sqlite::Failure for a file that is not ours, or is of a later version.
namespace partner::report {

// Creates the database if it is not there.
sqlite::Connection open_for_ingest(const std::string& path);

// All that is read through the connection is one snapshot, whatever an ingest does meanwhile.
sqlite::Connection open_for_report(const std::string& path);

} // namespace partner::report
