#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"
#include "base/url.h"
#include "cli/command.h"
#include "crypto/certificate.h"
#include "fetch/blocking.h"
#include "fetch/document.h"
#include "jose/key_set.h"

namespace partner::cli {
namespace {

// Empty without a path.
Result<Secret> read_pem(const std::string& path) {
    return path.empty() ? Secret() : read_secret(path);
}

class Jwks : public Command {
public:
    Help help() const override {
        return {"jwks", "Fetch an account service's keys, check them, and write the file for jwks_file",
                "partnerctl jwks https://account.example/jwks /etc/nginx/partner/account-jwks.json"};
    }

    std::vector<Option> options() override {
        return {{"URL", &url_, "", "Where the key set is published", true},
                {"FILE", &file_, "", "Replaced in one step, and only by a set with a usable key", true},
                {"--ssl-certificate", &certificate_, "FILE", "A client certificate, in PEM"},
                {"--ssl-certificate-key", &certificate_key_, "FILE", "Its private key"},
                {"--ssl-trusted-certificate", &trusted_, "FILE", "The CAs to trust in place of the system's"},
                {"--timeout", &timeout_, "TIME", "For the whole call"}};
    }

    Exit run() override {
        const auto url = Url::parse(url_);
        if (!url) {
            return wrong_usage("invalid URL; write it in full, such as https://account.example/jwks");
        }
        const auto timeout = parse_duration(timeout_);
        if (!timeout || *timeout <= 0ms) {
            return wrong_usage(fmt::format("invalid --timeout {}; write one such as 10s", quote(timeout_)));
        }
        if (!url->is_https() && !url->is_loopback()) {
            warn("over plain http://, others on the network can swap the keys; use https://");
        }
        const auto written = fetch_and_write(*timeout);
        if (!written) {
            return fail({fmt::format("{}; \"{}\" was left alone", written.error().message, file_)});
        }
        print_line(concat(
            {"Wrote ", std::to_string(*written), *written == 1 ? " key" : " keys", " to ", file_, "."}));
        return Exit::fine;
    }

private:
    Result<TlsSettings> read_tls() const {
        const auto trusted = read_pem(trusted_);
        const auto certificate = read_pem(certificate_);
        const auto key = read_pem(certificate_key_);
        for (const auto* pem : {&trusted, &certificate, &key}) {
            if (!*pem) {
                return pem->error();
            }
        }
        TlsSettings tls{std::string(trusted->reveal()), std::string(certificate->reveal()), *key};
        if (const auto checked = crypto::check_tls_settings(tls); !checked) {
            return checked.error();
        }
        return tls;
    }

    // Gives the number of usable keys.
    Result<size_t> fetch_and_write(Duration timeout) const {
        const auto tls = read_tls();
        if (!tls) {
            return tls.error();
        }
        const HttpRequest call{.timeout = timeout, .tls = std::make_shared<TlsSettings>(*tls)};
        const auto text = body_of(fetch::call_and_wait(key_set_request(call, escape_unsafe(url_))));
        const auto keys = text ? jose::KeySet::from_jwks(*text) : text.error();
        if (!keys) {
            return Error{concat({without_query(url_), ": ", keys.error().message})};
        }
        for (const std::string& skipped : keys->skipped()) {
            warn("nginx will pass over " + skipped);
        }
        // The keys are public, and workers must be able to read them.
        if (const auto replaced = replace_file(file_, decode_unicode(*text), 0644); !replaced) {
            return replaced.error();
        }
        return keys->size();
    }

    std::string url_;
    std::string file_;
    std::string certificate_;
    std::string certificate_key_;
    std::string trusted_;
    std::string timeout_ = "10s";
};

const Registered<Jwks> jwks_command;

} // namespace
} // namespace partner::cli
