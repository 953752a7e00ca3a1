#pragma once

#include <string>
#include <string_view>

#include "base/json.h"
#include "base/result.h"
#include "events/event.h"

namespace partner::report {

struct BadLine {
    enum class Kind { damaged, unknown_version };

    Kind kind;
    std::string message; // quotes nothing of the line but a version or a type
};

class EventParser {
public:
    // The event lasts until the next call, and no longer than the line.
    Result<const Event*, BadLine> parse(std::string_view line);

private:
    Result<const Event*, BadLine> parse_any(std::string_view line);

    Event event_;
    Json document_;
};

} // namespace partner::report
