#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/command.h"
#include "session/key_file.h"

namespace partner::cli {
namespace {

class Keygen final : public Command {
    Help help() const override {
        return {"keygen", "Make a key file for partner_keys.",
                "partnerctl keygen /etc/nginx/partner/keys.json"};
    }

    std::vector<Option> options() override {
        return {{"FILE", &path_, "", "The file to make, with mode 0600. It is never overwritten.", true}};
    }

    Exit run() override {
        if (access(path_.c_str(), F_OK) == 0) {
            fail(fmt::format(
                "\"{}\" exists, and replacing it would change every member's pseudonym; for a new "
                "session key, use \"partnerctl rotate\"",
                path_));
        }
        crypto::Random random;
        expect(create_file(path_, KeyFile::generate(random, system_time()).serialize().reveal(), 0600));
        print_line(fmt::format("Wrote {}. Keep a copy: pseudonyms depend on it.", path_));
        return Exit::ok;
    }

    std::string path_;
};

const Registered<Keygen> keygen_command;

} // namespace
} // namespace partner::cli
