#include "base/base64.h"
#include "cli/command.h"
#include "crypto/random.h"

namespace partner::cli {
namespace {

class NewSecret final : public Command {
    Help help() const override {
        return {"secret", "Print a new link secret, to share with one partner.",
                "(umask 077; partnerctl secret > /etc/nginx/partner/gpweekly.secret)"};
    }

    std::vector<Option> options() override { return {}; }

    // 64 characters of text are long enough for any library, even for HS512.
    Exit run() override {
        crypto::Random random;
        print_line(hex_encode(random.bytes(32)));
        return Exit::ok;
    }
};

const Registered<NewSecret> secret_command;

} // namespace
} // namespace partner::cli
