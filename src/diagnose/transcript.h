#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/core.h>

namespace partner::diagnose {

struct Problem {
    std::string cause;
    std::string fix; // may be empty
};

// The output of "partnerctl inspect" or "partnerctl check". Each step writes its line as soon as it has run.
class Transcript {
public:
    explicit Transcript(std::function<void(std::string_view)> write) : write_(std::move(write)) {}

    void say(std::string_view text) { write_(text); }
    void line(std::string_view status, std::string_view step, std::string_view text) {
        write_(fmt::format("{:<5} {:<10} {}", status, step, text));
    }

    void ok(std::string_view step, std::string_view text) { line("ok", step, text); }
    // A warning means that members could sign in, but something is lost or at risk.
    void warn(std::string_view step, const Problem& problem) { report("warn", step, problem); }
    void fail(std::string_view step, const Problem& problem) {
        failed_ = true;
        report("FAIL", step, problem);
    }

    bool failed() const { return failed_; }

private:
    void report(std::string_view status, std::string_view step, const Problem& problem) {
        line(status, step, problem.cause);
        if (!problem.fix.empty()) {
            line("", "", fmt::format("-> {}", problem.fix));
        }
    }

    std::function<void(std::string_view)> write_;
    bool failed_ = false;
};

} // namespace partner::diagnose
