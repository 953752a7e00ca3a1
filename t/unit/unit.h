#pragma once

#include <check.h>
#undef fail // also a member of the standard streams

#include <string>
#include <string_view>

// Check, with tests that enrol themselves: each file is a suite. CK_RUN_SUITE=base/url_test runs one.
namespace unit {

struct Enrolment {
    Enrolment(const TTest* test, const char* file);
};

inline void expect_text(std::string_view actual, std::string_view expected, const char* file, int line) {
    if (actual != expected) {
        _ck_assert_failed(file, line, "texts differ", "got \"%.1500s\", expected \"%.1500s\"",
                          std::string(actual).c_str(), std::string(expected).c_str());
    }
}

inline void expect_part(std::string_view text, std::string_view part, const char* file, int line) {
    if (text.find(part) == std::string_view::npos) {
        _ck_assert_failed(file, line, "part is missing", "\"%.1500s\" does not hold \"%.1500s\"",
                          std::string(text).c_str(), std::string(part).c_str());
    }
}

} // namespace unit

#define TEST(name)                                                                                           \
    static void name(int);                                                                                   \
    static const TTest name##_test = {#name, name, __FILE__, __LINE__};                                      \
    static const unit::Enrolment name##_enrolment(&name##_test, __FILE__);                                   \
    static void name(int)

// Unlike ck_assert, these do not report each success through a file, so they suit long loops.
#define EXPECT(...) ((__VA_ARGS__) ? void() : _ck_assert_failed(__FILE__, __LINE__, #__VA_ARGS__, nullptr))
#define EXPECT_TEXT(actual, expected) unit::expect_text(actual, expected, __FILE__, __LINE__)
#define EXPECT_PART(text, part) unit::expect_part(text, part, __FILE__, __LINE__)
