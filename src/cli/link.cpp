#include "base/base64.h"
#include "base/secret_file_warning.h"
#include "base/text.h"
#include "base/url.h"
#include "cli/command.h"
#include "jose/compact.h"
#include "jose/jwe.h"
#include "partner/partner.h"

namespace partner::cli {
namespace {

class MakeLink final : public Command {
    Help help() const override {
        return {"link", "Print a link that signs a member in. It is encrypted unless --signed-only is given.",
                "partnerctl link --secret-file gpweekly.secret --partner gpweekly --user 1042 \\\n"
                "    --url https://content.example/partnerauth --specialty Cardiology"};
    }

    std::vector<Option> options() override {
        return {{"--secret-file", &secret_file_, "FILE", "The partner's link secret.", true},
                {"--partner", &partner_, "ID", "The partner's ID.", true},
                {"--user", &user_, "ID", "The member's ID at the partner.", true},
                {"--url", &base_, "BASE",
                 "The entry point or a protected page; a bare host gets /partnerauth.", true},
                {"--page", &page_, "PATH", "The page to land on (the \"url\" claim)."},
                {"--ttl", &ttl_, "TIME", "How long the link lasts."},
                {"--signed-only", &signed_only_, "", "Sign it as HS256, which anyone who holds it can read."},
                {"--specialty", &specialty_, "TEXT", "The member's specialty."},
                {"--seniority", &seniority_, "TEXT", "The member's seniority."},
                {"--country", &country_, "TEXT", "The member's country."},
                {"--doctor", &doctor_, "[yes|no]", "Whether the member is a doctor."},
                {"--groups", &groups_, "TAG,...", "The member's tags."}};
    }

    Exit run() override {
        const auto url = Url::parse(base_);
        const auto ttl = parse_duration(ttl_);
        if (!url) {
            return wrong_usage("--url takes a whole address, such as https://content.example/partnerauth");
        }
        if (!ttl || *ttl < 1s) {
            return wrong_usage("--ttl takes a time of a second or more, such as 90s, 15m or 1h");
        }
        if (trim(user_).empty() || partner_.empty()) {
            return wrong_usage("--user and --partner may not be empty");
        }
        if (!doctor_.empty() && !parse_doctor(doctor_)) {
            return wrong_usage("--doctor takes yes or no");
        }
        const auto text = read_link_secret(secret_file_);
        if (!text) {
            return fail(text.error());
        }
        if (const auto warning = secret_file_warning(secret_file_, text->reveal())) {
            warn(*warning);
        }

        crypto::Random random;
        const LinkSecret secret(*text);
        const std::string payload = claims(*ttl, random);
        const std::string token = signed_only_ ? secret.signing.sign(payload)
                                               : jose::encrypt(payload, partner_, secret.encryption, random);
        if (token.size() > jose::max_token_size) {
            return fail({"the token would be over the limit of 8 KB; give fewer or shorter values"});
        }
        const bool bare = url->rest.empty() || url->rest == "/";
        print_line(append_query(bare ? url->origin() + "/partnerauth" : base_, "payload=" + token));
        return Exit::fine;
    }

    std::string claims(Duration ttl, crypto::Random& random) const {
        const Time now = system_time();
        std::string json = concat({"{\"iat\":", std::to_string(unix_seconds(now)),
                                   ",\"exp\":", std::to_string(unix_seconds(now + ttl))});
        const std::string id = base64url_encode(random.bytes(12));
        for (const auto& [name, value] : std::initializer_list<Parameter>{{"jti", id},
                                                                          {"partnerid", partner_},
                                                                          {"userid", user_},
                                                                          {"url", page_},
                                                                          {"specialty", specialty_},
                                                                          {"seniority", seniority_},
                                                                          {"country", country_},
                                                                          {"groups", groups_}}) {
            if (!value.empty()) {
                json += concat({",\"", name, "\":", quote_json(value)});
            }
        }
        if (const auto doctor = parse_doctor(doctor_)) {
            json += *doctor ? ",\"doctor\":true" : ",\"doctor\":false";
        }
        return json + "}";
    }

    std::string secret_file_, partner_, user_, base_, page_;
    std::string specialty_, seniority_, country_, doctor_, groups_;
    std::string ttl_ = "1h";
    bool signed_only_ = false;
};

const Registered<MakeLink> link_command;

} // namespace
} // namespace partner::cli
