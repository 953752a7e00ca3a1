#include "diagnose/transcript.h"

#include "base/text.h"

namespace partner::diagnose {

void Transcript::line(std::string_view mark, std::string_view step, std::string_view text) {
    write_(concat({column(mark, 6), column(step, 11), text}));
}

void Transcript::fail(std::string_view step, const Fault& fault) {
    ++failures_;
    report("FAIL", step, fault);
}

void Transcript::report(std::string_view mark, std::string_view step, const Fault& fault) {
    line(mark, step, fault.cause);
    if (!fault.mend.empty()) {
        line("", "", "-> " + fault.mend);
    }
}

std::string column(std::string_view text, size_t width) {
    return std::string(text).append(text.size() < width ? width - text.size() : 1, ' ');
}

} // namespace partner::diagnose
