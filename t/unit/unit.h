#pragma once

#include <check.h>
#undef fail // also a member of the standard streams

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include <fmt/core.h>

// Unit tests run on Check and register themselves. Each file is a suite: CK_RUN_SUITE=base/url_test runs one.
namespace unit {

struct Registration {
    Registration(const TTest* test, const char* file);
};

inline void expect_text(std::string_view actual, std::string_view expected, const char* file, int line) {
    if (actual != expected) {
        _ck_assert_failed(file, line, "texts differ", "got \"%.1500s\", expected \"%.1500s\"",
                          std::string(actual).c_str(), std::string(expected).c_str());
    }
}

inline void expect_part(std::string_view text, std::string_view part, const char* file, int line) {
    if (text.find(part) == std::string_view::npos) {
        _ck_assert_failed(file, line, "part is missing", "\"%.1500s\" does not contain \"%.1500s\"",
                          std::string(text).c_str(), std::string(part).c_str());
    }
}

template <class T>
std::string describe(const T& value) {
    if constexpr (std::is_null_pointer_v<T> || std::is_same_v<T, std::nullopt_t>) {
        return "none";
    } else if constexpr (std::is_convertible_v<T, std::string_view>) {
        return fmt::format("\"{:.1500}\"", std::string_view(value));
    } else if constexpr (std::is_enum_v<T>) {
        return fmt::format("enumerator {}", static_cast<int64_t>(value));
    } else if constexpr (std::is_arithmetic_v<T>) {
        return fmt::format("{}", value);
    } else if constexpr (std::is_pointer_v<T>) {
        return fmt::format("{}", static_cast<const void*>(value));
    } else {
        return "(not printable)";
    }
}

template <class Count, class Period>
std::string describe(const std::chrono::duration<Count, Period>& duration) {
    return fmt::format("{} ms", std::chrono::duration<double, std::milli>(duration).count());
}

template <class Clock, class Duration>
std::string describe(const std::chrono::time_point<Clock, Duration>& time) {
    return describe(time.time_since_epoch()) + " since the epoch";
}

template <class T>
std::string describe(const std::optional<T>& value) {
    return value ? describe(*value) : "none";
}

// The values of the comparison that failed in the current EXPECT. It is empty if there was no comparison.
inline std::string failed_comparison;

// EXPECT(a == b) becomes Capture() << a == b. "<<" binds first, so Operand sees both sides of the comparison.
// After "&&" or "||" the operators are the ordinary ones, so only the first comparison prints its values.
template <class Left>
struct Operand {
    const Left& left;

    explicit operator bool() const { return static_cast<bool>(left); }

// A literal such as 1 is no longer a constant here, so comparing it with a size would cause a warning.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-compare"
    // clang-format off
    template <class Right> bool operator==(const Right& right) && { return record(left == right, "==", right); }
    template <class Right> bool operator!=(const Right& right) && { return record(left != right, "!=", right); }
    template <class Right> bool operator<=(const Right& right) && { return record(left <= right, "<=", right); }
    template <class Right> bool operator>=(const Right& right) && { return record(left >= right, ">=", right); }
    template <class Right> bool operator<(const Right& right) && { return record(left < right, "<", right); }
    template <class Right> bool operator>(const Right& right) && { return record(left > right, ">", right); }
    // clang-format on
#pragma GCC diagnostic pop

    template <class Right>
    bool record(bool passed, const char* comparison, const Right& right) const {
        if (!passed) {
            failed_comparison =
                fmt::format(", with values {} {} {}", describe(left), comparison, describe(right));
        }
        return passed;
    }
};

struct Capture {
    template <class Left>
    Operand<Left> operator<<(const Left& left) const {
        failed_comparison.clear();
        return {left};
    }
};

inline void expect(bool passed, const char* expression, const char* file, int line) {
    if (!passed) {
        _ck_assert_failed(file, line, expression, "EXPECT(%s) failed%s", expression,
                          failed_comparison.c_str());
    }
}

} // namespace unit

#ifdef __clang__
#pragma clang diagnostic ignored "-Woverloaded-shift-op-parentheses"
#endif

#define TEST(name)                                                                                           \
    static void name(int);                                                                                   \
    static const TTest name##_test = {#name, name, __FILE__, __LINE__};                                      \
    static const unit::Registration name##_registration(&name##_test, __FILE__);                             \
    static void name(int)

// Unlike ck_assert, these do not report each success through a file, so they suit long loops.
#define EXPECT(...)                                                                                          \
    unit::expect(static_cast<bool>(unit::Capture() << __VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define EXPECT_TEXT(actual, expected) unit::expect_text(actual, expected, __FILE__, __LINE__)
#define EXPECT_PART(text, part) unit::expect_part(text, part, __FILE__, __LINE__)
