#pragma once

#include <string>

#include "report/sqlite.h"

// Both functions migrate an older database. They throw sqlite::Failure for another program's file, or for a
// later version.
namespace partner::report {

// Creates the database if it is not there.
sqlite::Connection open_for_ingest(const std::string& path);

// Everything that is read through the connection comes from one snapshot, even while an ingest runs.
sqlite::Connection open_for_report(const std::string& path);

} // namespace partner::report
