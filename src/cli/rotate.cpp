#include "base/base64.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/command.h"
#include "report/numbers.h"
#include "session/key_file.h"

namespace partner::cli {
namespace {

class Rotate final : public Command {
    Help help() const override {
        return {"rotate", "Add a session key. Older keys go on opening, so nobody is signed out.",
                "partnerctl rotate /etc/nginx/partner/keys.json --keep 3"};
    }

    std::vector<Option> options() override {
        return {{"FILE", &path_, "", "The key file.", true},
                {"--stage", &stage_, "", "For a fleet: add a key that opens but does not seal yet."},
                {"--promote", &promote_, "", "Once every node has the staged key: let it seal. Adds no key."},
                {"--drop-old", &drop_old_, "", "Drop the keys older than the one that seals. Adds no key."},
                {"--keep", &keep_, "N", "Then drop all but the N newest keys, which ends their sessions."}};
    }

    Exit run() override {
        if (stage_ && promote_) {
            wrong_usage("--stage and --promote are two steps: reload every node between them");
        }
        if (drop_old_ && (stage_ || promote_)) {
            wrong_usage("--drop-old is a step of its own, for when the old keys' sessions have ended");
        }
        const int64_t default_keep = drop_old_ ? 1 : INT64_MAX;
        const int64_t keep = keep_.empty() ? default_keep : parse_integer(keep_).value_or(0);
        if (keep < 1) {
            wrong_usage("--keep takes a number of keys, 1 or more");
        }
        KeyFile file = expect(KeyFile::load(path_));
        const std::string summary = change(file);
        const size_t dropped = keep_newest(file, static_cast<size_t>(keep));
        expect(replace_file(path_, file.serialize().reveal(), 0600));
        print_line(summary);
        if (dropped > 0) {
            print_line(fmt::format("Dropped {}; sessions sealed with a dropped key end.",
                                   report::count_of(dropped, "old key")));
        }
        return Exit::ok;
    }

    std::string change(KeyFile& file) const {
        if (drop_old_) {
            return fmt::format("Key {} goes on sealing.",
                               hex_encode(file.session_keys[file.sealing_index()].id));
        }
        const bool staged = file.session_keys.back().staged;
        if (staged != promote_) {
            fail(staged ? "a key is staged already; finish with \"partnerctl rotate --promote\""
                        : "no key is staged; begin with \"partnerctl rotate --stage\"");
        }
        crypto::Random random;
        KeyFile::SessionKey& key = promote_ ? file.session_keys.back() : file.add_key(random, system_time());
        key.staged = stage_;
        return fmt::format("Key {} {}", hex_encode(key.id),
                           stage_ ? "is staged. Reload every node with this file, then run rotate --promote."
                                  : "seals new sessions once nginx is reloaded with this file.");
    }

    // A staged key is not counted, so that the key which seals always stays.
    static size_t keep_newest(KeyFile& file, size_t keep) {
        const size_t in_use = file.sealing_index() + 1;
        const size_t dropped = in_use - std::min(keep, in_use);
        file.session_keys.erase(file.session_keys.begin(),
                                file.session_keys.begin() + static_cast<long>(dropped));
        return dropped;
    }

    std::string path_, keep_;
    bool stage_ = false, promote_ = false, drop_old_ = false;
};

const Registered<Rotate> rotate_command;

} // namespace
} // namespace partner::cli
