#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "base/result.h"

// A command describes itself as data, and main.cpp hands that to CLI11, whose header is too slow to compile
// once for each command.
namespace partner::cli {

enum class Exit { fine = 0, failed = 1, usage = 2 };

struct Option {
    std::string name; // "--db", or "FILE" for a positional argument
    // What the target holds beforehand is the default.
    std::variant<std::string*, std::vector<std::string>*, int*, bool*> target;
    std::string value_name; // "FILE", in --help; "[yes|no]" may be left out, and is then "true"
    std::string help;
    bool required = false;
};

class Command {
public:
    struct Help {
        std::string name;
        std::string summary;
        std::string example;
    };

    virtual ~Command() = default;
    virtual Help help() const = 0;
    virtual std::vector<Option> options() = 0;
    virtual Exit run() = 0;
};

std::vector<std::unique_ptr<Command>>& commands();

// A command's file ends with `const Registered<ItsCommand> its_command;`.
template <class SomeCommand>
struct Registered {
    Registered() { commands().push_back(std::make_unique<SomeCommand>()); }
};

void print_line(std::string_view text);
// These write "partnerctl: message" to standard error.
void warn(std::string_view message);
Exit fail(const Error& error);
Exit wrong_usage(std::string_view message);

} // namespace partner::cli
