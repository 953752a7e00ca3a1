#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <utility>

namespace partner::diagnose {

// What is wrong, and what to do about it.
struct Fault {
    std::string cause;
    std::string mend;
};

// The lines of an inspection or a check, a line a step, written as they happen.
class Transcript {
public:
    explicit Transcript(std::function<void(std::string_view)> write) : write_(std::move(write)) {}

    void line(std::string_view mark, std::string_view step, std::string_view text);
    void say(std::string_view text) { write_(text); }

    void ok(std::string_view step, std::string_view text) { line("ok", step, text); }
    // Members would get in, but something is lost or at risk.
    void warn(std::string_view step, const Fault& fault) { report("warn", step, fault); }
    void fail(std::string_view step, const Fault& fault);

    size_t failures() const { return failures_; }

private:
    void report(std::string_view mark, std::string_view step, const Fault& fault);

    std::function<void(std::string_view)> write_;
    size_t failures_ = 0;
};

// The text, with spaces up to the width and at least one.
std::string column(std::string_view text, size_t width);

} // namespace partner::diagnose
