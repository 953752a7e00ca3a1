#include "cli/command.h"

#include <cstdio>

namespace partner::cli {

std::vector<std::unique_ptr<Command>>& commands() {
    static std::vector<std::unique_ptr<Command>> all;
    return all;
}

void print_line(std::string_view text) {
    std::fprintf(stdout, "%.*s\n", static_cast<int>(text.size()), text.data());
    std::fflush(stdout);
}

void warn(std::string_view message) {
    std::fprintf(stderr, "partnerctl: %.*s\n", static_cast<int>(message.size()), message.data());
}

Exit fail(const Error& error) {
    warn(error.message);
    return Exit::failed;
}

Exit wrong_usage(std::string_view message) {
    warn(message);
    return Exit::usage;
}

} // namespace partner::cli
