#include "base/time.h"

#include <array>
#include <ctime>

#include "base/text.h"

namespace partner {
namespace {

struct Unit {
    std::string_view suffix;
    std::string_view name;
    Duration length;
};

constexpr std::array<Unit, 8> units{{{"y", "year", 365 * 24h},
                                     {"M", "month", 30 * 24h},
                                     {"w", "week", 7 * 24h},
                                     {"d", "day", 24h},
                                     {"h", "hour", 1h},
                                     {"m", "minute", 1min},
                                     {"s", "second", 1s},
                                     {"ms", "millisecond", 1ms}}};

// No setting needs a longer duration, and adding this one to a time cannot overflow.
constexpr Duration longest = 100 * 365 * 24h;

std::optional<Duration> unit_length(std::string_view suffix) {
    for (const Unit& unit : units) {
        if (unit.suffix == (suffix.empty() ? "s" : suffix)) {
            return unit.length;
        }
    }
    return std::nullopt;
}

} // namespace

std::optional<Duration> parse_duration(std::string_view text) {
    Duration total{};
    do {
        const auto count = parse_integer(take_while(text, is_digit));
        text = trim(text);
        const auto length = unit_length(take_while(text, is_alpha));
        text = trim(text);
        if (!count || !length || *count > (longest - total) / *length) {
            return std::nullopt;
        }
        total += *count * *length;
    } while (!text.empty());
    return total;
}

std::string describe_duration(Duration duration) {
    for (const Unit& unit : units) {
        if (duration >= 2 * unit.length || duration == unit.length) {
            const int64_t count = (duration + unit.length / 2) / unit.length;
            return fmt::format("{} {}{}", count, unit.name, count == 1 ? "" : "s");
        }
    }
    return "no time";
}

std::string format_time(Time time) {
    const auto second = std::chrono::floor<std::chrono::seconds>(time);
    const std::time_t seconds = second.time_since_epoch().count();
    std::tm parts{};
    gmtime_r(&seconds, &parts);
    std::array<char, 48> text{};
    std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%S", &parts);
    return fmt::format("{}.{:03}Z", text.data(), (time - second).count());
}

} // namespace partner
