#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace partner {

using namespace std::chrono_literals;

using Duration = std::chrono::milliseconds;
using Time = std::chrono::sys_time<Duration>;

// Only partnerctl uses this. The module reads nginx's cached clock.
inline Time system_time() {
    return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

constexpr int64_t whole_seconds(Duration duration) {
    return std::chrono::duration_cast<std::chrono::seconds>(duration).count();
}
constexpr int64_t unix_seconds(Time time) {
    return whole_seconds(time.time_since_epoch());
}

// Parses nginx's time syntax: "90", "500ms", "1h30m", "2d".
std::optional<Duration> parse_duration(std::string_view text);

// Rounds a duration for a message: "45 seconds", "3 hours".
std::string describe_duration(Duration duration);

// The format is 2026-03-01T09:30:00.123Z.
std::string format_time(Time time);

} // namespace partner
