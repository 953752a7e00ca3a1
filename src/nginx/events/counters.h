#pragma once

#include "nginx/runtime/metrics.h"

namespace partner::nginx::events {

enum class Refusal : uint8_t { cross_origin, malformed, unknown_page, no_session };
constexpr std::array<std::string_view, 4> refusal_names{"cross_origin", "malformed", "unknown_page",
                                                        "no_session"};

struct Counters {
    Counter written;
    Counter dropped;
    std::array<Counter, refusal_names.size()> refused_clicks;
};

} // namespace partner::nginx::events
