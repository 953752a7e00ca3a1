#include <cstdio>

#include "access/admission.h"
#include "access/target.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/secret_file_warning.h"
#include "base/text.h"
#include "base/url.h"
#include "cli/profile_flags.h"
#include "diagnose/link_mistakes.h"
#include "diagnose/profile_fields.h"
#include "jose/claims.h"
#include "jose/compact.h"

namespace partner::cli {
namespace {

std::string read_standard_input() {
    std::string text(8 * jose::max_token_size, '\0');
    text.resize(std::fread(text.data(), 1, text.size(), stdin));
    return decode_unicode(text);
}

// A whole link, a query or a bare token, as a query.
std::string query_in(std::string_view link) {
    link = trim(link);
    if (contains(link, "?") || contains(link, "://") || link.starts_with('/')) {
        take_until(link, '?');
    } else if (!link.starts_with("payload=") && !link.starts_with("t=")) {
        return concat({"payload=", link});
    }
    return std::string(take_until(link, '#'));
}

// The gateway takes a token to end at the first character that base64url lacks.
bool uses_plain_base64(std::string_view query) {
    std::string_view value = query.substr(std::min(query.find("=eyJ"), query.size()));
    return percent_decode(take_until(value, '&')).find_first_of("+/") != std::string::npos;
}

class Inspect final : public Command {
    Help help() const override {
        return {"inspect", "Say why the gateway would accept or refuse a link, and name the likely mistake.",
                "partnerctl inspect --secret-file gpweekly.secret "
                "'https://content.example/partnerauth?payload=eyJ...'"};
    }

    std::vector<Option> options() override {
        return profile_flags_.after(
            {{"LINK", &link_, "", "A link, a bare token, or - to read it from standard input.", true},
             {"--secret-file", &secret_files_, "FILE", "The partner's link secret. Repeatable."},
             {"--key-file", &key_files_, "FILE", "The partner's public key, as PEM or JWKS. Repeatable."},
             {"--partner", &partner_id_, "ID", "The partner's ID. Without it, any ID will do."},
             {"--max-age", &max_age_, "TIME", "The partner's link_max_age."},
             {"--audience", &audience_, "TEXT", "The partner's link_audience, if it has one."},
             {"--require-encryption", &require_encryption_, "", "As link_encryption required."},
             {"--require-doctor", &partner_.require_doctor, "", "As require_doctor on."}});
    }

    Exit run() override {
        const auto max_age = parse_duration(max_age_);
        auto rules = profile_flags_.rules();
        if (secret_files_.empty() && key_files_.empty()) {
            return wrong_usage(
                "give the partner's secret with --secret-file, or its public key with --key-file");
        }
        if (!max_age) {
            return wrong_usage("--max-age takes a time, such as 15m or 1h");
        }
        if (!rules) {
            return wrong_usage(rules.error().message);
        }
        partner_.profile = std::move(*rules);
        partner_.links.emplace().max_age = *max_age;
        partner_.links->audience = audience_;
        partner_.links->encryption_required = require_encryption_;
        if (const auto read = read_keys(*partner_.links); !read) {
            return fail(read.error());
        }
        const std::string link = link_ == "-" ? read_standard_input() : link_;
        if (trim(link).empty()) {
            return wrong_usage("the link is empty; give a link or a token");
        }
        query_ = query_in(link);
        return judge();
    }

    Result<> read_keys(LinkSettings& links) {
        for (const std::string& path : secret_files_) {
            auto secret = read_link_secret(path);
            if (!secret) {
                return secret.error();
            }
            if (const auto warning = secret_file_warning(path, secret->reveal())) {
                warn(*warning);
            }
            links.secrets.emplace_back(secrets_.emplace_back(std::move(*secret)));
        }
        for (const std::string& path : key_files_) {
            const auto text = read_text_file(path, jose::max_key_set_size);
            if (!text) {
                return text.error();
            }
            auto keys = jose::KeySet::parse(*text);
            if (!keys) {
                return Error{concat({"\"", path, "\": ", keys.error().message})};
            }
            links.public_keys.add(std::move(*keys));
        }
        return {};
    }

    Exit judge() {
        const auto token = find_token(query_, true);
        if (!token) {
            return refuse(Reason::link_missing, "the link has no \"payload\" or \"t\" parameter",
                          "send the token as ?payload=TOKEN");
        }
        seen_ = diagnose::glimpse(*token, secrets_);
        partner_.id = !partner_id_.empty() ? partner_id_ : !seen_.partner_id.empty() ? seen_.partner_id : "-";
        Partners partners;
        const Partner& partner = partners.add(std::move(partner_));

        const Time now = system_time();
        const std::string time_mistake =
            seen_.claims ? diagnose::time_mistake(seen_.claims, partner.links->max_age, now) : "";
        const auto link = verify_link(*token, partners, now);
        if (!link) {
            return refuse(link.error().reason, link.error().cause,
                          mistake_behind(link.error().reason, *token, partner, time_mistake));
        }
        const Time expires = link->usable_until - jose::clock_skew;
        if (now > link->usable_until) {
            return refuse(
                Reason::link_expired,
                fmt::format("it is authentic but expired {} ago, so the member is sent to link_refresh_url",
                            describe_duration(now - expires)),
                time_mistake);
        }
        if (!may_enter(partner, link->profile.is_doctor())) {
            return refuse(Reason::not_doctor, "the link does not say that the member is a doctor",
                          "send \"doctor\": true for doctors, and agree the doctor scope");
        }
        print_line(concat({"accepted (", word_for(Reason::link_accepted), ")"}));
        describe(*link, expires, time_mistake);
        return Exit::fine;
    }

    std::string mistake_behind(Reason reason, std::string_view token, const Partner& partner,
                               const std::string& time_mistake) const {
        if ((reason == Reason::link_malformed || reason == Reason::link_forged) &&
            uses_plain_base64(query_)) {
            return R"(the token has "+" or "/" in it; encode its parts as base64url, with "-" and "_")";
        }
        switch (reason) {
        case Reason::link_unknown_partner:
            return fmt::format("put {} in the {}",
                               partner_id_.empty() ? "the partner's ID" : quote(partner_id_),
                               seen_.format == "encrypted" ? "\"kid\" header" : "\"partnerid\" claim");
        case Reason::link_forged:
            return diagnose::key_mistake(token, secrets_, !key_files_.empty());
        case Reason::link_not_encrypted:
            return "send a JWE, as \"partnerctl link\" makes";
        case Reason::link_bad_claims:
            if (!seen_.claims) {
                return "encrypt the claims themselves, as a JSON object, not a signed token";
            }
            return !time_mistake.empty() || read_profile(seen_.claims, partner.profile, Source::link)
                       ? time_mistake
                       : diagnose::mend_user_id(seen_.claims);
        default:
            return "make it with a JWT or JWE library, and compare it with a link from \"partnerctl link\"";
        }
    }

    static Exit refuse(Reason reason, std::string_view cause, std::string_view mistake) {
        print_line(concat({"refused (", word_for(reason), "): ", cause}));
        if (!mistake.empty()) {
            print_line(concat({"-> ", mistake}));
        }
        return Exit::failed;
    }

    void describe(const Link& link, Time expires, const std::string& time_mistake) const {
        diagnose::Transcript out(print_line);
        out.ok("token", fmt::format("{}, from the partner {}", seen_.format, quote(link.partner->id)));
        if (seen_.format != "encrypted") {
            out.warn("token",
                     {"whoever holds it can read the user ID and the profile", "encrypt it if you can"});
        }
        out.ok("expires", format_time(expires));
        if (!time_mistake.empty()) {
            out.warn("expires", {time_mistake, ""});
        }
        if (!link.url.empty()) {
            out.ok("page", quote(link.url, 200) + ", if that is on the publisher's site");
        }
        diagnose::list_fields(out, seen_.claims, link.partner->profile, Source::link, link.profile);
    }

    std::string link_, partner_id_, audience_;
    std::string max_age_ = "1h";
    std::vector<std::string> secret_files_, key_files_;
    bool require_encryption_ = false;
    ProfileFlags profile_flags_;

    Partner partner_;
    std::vector<Secret> secrets_;
    std::string query_;
    diagnose::Glimpse seen_;
};

const Registered<Inspect> inspect_command;

} // namespace
} // namespace partner::cli
