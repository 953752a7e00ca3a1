#include "base/encoding.h"
#include "base/text.h"
#include "base/url.h"
#include "cli/secret_files.h"
#include "fetch/client.h"
#include "fetch/document.h"

namespace partner::cli {
namespace {

class Jwks final : public Command {
    Help help() const override {
        return {"jwks", "Fetch an account service's keys, check them, and write the file for jwks_file",
                "partnerctl jwks https://account.example/jwks /etc/nginx/partner/account-jwks.json"};
    }

    std::vector<Option> options() override {
        return {
            {"URL", &url_, "", "Where the key set is published", true},
            {"FILE", &file_, "", "Replaced in one step, and only by a set with a usable key", true},
            {"--ssl-certificate", &tls_.certificate, "FILE", "A client certificate, in PEM"},
            {"--ssl-certificate-key", &tls_.key, "FILE", "Its private key"},
            {"--ssl-trusted-certificate", &tls_.trusted, "FILE", "The CAs to trust in place of the system's"},
            {"--timeout", &timeout_, "TIME", "For the whole call"}};
    }

    Exit run() override {
        const auto url = Url::parse(url_);
        if (!url) {
            wrong_usage("invalid URL; write it in full, such as https://account.example/jwks");
        }
        const auto timeout = parse_duration(timeout_);
        if (!timeout || *timeout <= 0ms) {
            wrong_usage(fmt::format("invalid --timeout {}; write one such as 10s", quote(timeout_)));
        }
        if (!url->is_https() && !url->is_loopback()) {
            warn("over plain http://, others on the network can swap the keys; use https://");
        }
        try {
            const size_t keys = fetch_and_write(*timeout);
            print_line(fmt::format("Wrote {} {} to {}.", keys, keys == 1 ? "key" : "keys", file_));
        } catch (const std::runtime_error& error) {
            fail(fmt::format("{}; \"{}\" was left alone", error.what(), file_));
        }
        return Exit::ok;
    }

    // Returns the number of usable keys.
    size_t fetch_and_write(Duration timeout) const {
        const HttpRequest call{.timeout = timeout, .tls = tls_.load()};
        const auto text = body_of(fetch::call_and_wait(key_set_request(call, escape_unsafe(url_))));
        const auto keys = text ? jose::KeySet::from_jwks(*text) : text.error();
        if (!keys) {
            fail(fmt::format("{}: {}", without_query(url_), keys.error().message));
        }
        for (const std::string& skipped : keys->skipped()) {
            warn(fmt::format("nginx will pass over {}", skipped));
        }
        // The keys are public, and workers must be able to read them.
        expect(replace_file(file_, decode_unicode(*text), 0644));
        return keys->size();
    }

    std::string url_, file_;
    TlsFiles tls_;
    std::string timeout_ = "10s";
};

const Registered<Jwks> jwks_command;

} // namespace
} // namespace partner::cli
