#include <algorithm>
#include <filesystem>

#include "base/file.h"
#include "base/text.h"
#include "base/url.h"
#include "cli/profile_flags.h"
#include "crypto/certificate.h"
#include "diagnose/config_line.h"
#include "diagnose/sign_in_check.h"
#include "diagnose/snippet_check.h"
#include "partner/partner_name.h"
#include "signin/oauth/oauth.h"

namespace partner::cli {
namespace {

// nginx would look for a relative path in its own folder.
std::string absolute(const std::string& path) {
    return path.empty() ? "" : std::filesystem::absolute(path).lexically_normal().string();
}

std::optional<SnippetSource> snippet_at(const std::string& location, bool personal) {
    if (location.empty()) {
        return std::nullopt;
    }
    const bool is_url = contains(location, "://");
    return SnippetSource{.location = is_url ? location : absolute(location),
                         .is_url = is_url,
                         .personal = personal,
                         .defined_at = {}};
}

class Check final : public Command {
    Help help() const override {
        return {"check",
                "Try a partner's sign-in, profile, header and footer. Say what to mend, or print its partner "
                "block.",
                "partnerctl check --oauth-url https://heartnet.example --client-id publisher \\\n"
                "    --client-secret-file heartnet.secret --header https://heartnet.example/api/header"};
    }

    std::vector<Option> options() override {
        return profile_flags_.after(
            {{"--oauth-url", &oauth_url_, "URL", "The base of /oauth/auth, /oauth/token and /oauth/profile."},
             {"--issuer", &oauth_.issuer, "URL", "An OpenID Connect provider, in place of --oauth-url."},
             {"--authorize-url", &endpoints_.authorize, "URL", "The authorization endpoint, if elsewhere."},
             {"--token-url", &endpoints_.token, "URL", "The token endpoint, if elsewhere."},
             {"--profile-url", &endpoints_.profile, "URL", "The profile endpoint, if elsewhere."},
             {"--client-id", &oauth_.client_id, "ID", "The publisher's client ID at the partner."},
             {"--client-secret-file", &secret_file_, "FILE", "Its client secret."},
             {"--client-auth", &client_auth_, "post|basic|basic_raw",
              "The way of sending them to try first."},
             {"--oauth-scope", &oauth_scope_, "TEXT", "The scope parameter, if not the names in --scopes."},
             {"--authorize-arg", &authorize_arguments_, "NAME=VALUE", "An extra parameter. Repeatable."},
             {"--no-pkce", &no_pkce_, "", "For a server that cannot take PKCE."},
             {"--redirect-uri", &redirect_uri_, "URL",
              "One that the partner has registered. Unless it is http on loopback, you paste the callback."},
             {"--wait", &wait_, "TIME", "How long to wait for the login."},
             {"--header", &header_, "URL|FILE", "The partner's header."},
             {"--footer", &footer_, "URL|FILE", "The partner's footer."},
             {"--personal-header", &personal_header_, "", "Also fetch the header with the member's token."},
             {"--personal-footer", &personal_footer_, "", "Also fetch the footer with the member's token."},
             {"--timeout", &timeout_, "TIME", "For one whole call."},
             {"--ssl-trusted-certificate", &trusted_file_, "FILE", "Authorities to trust, not the system's."},
             {"--ssl-certificate", &certificate_file_, "FILE", "A client certificate."},
             {"--ssl-certificate-key", &key_file_, "FILE", "Its key."},
             {"--name", &partner_.name, "NAME", "The name of the printed block; \"example\" without it."}});
    }

    Exit run() override {
        if (const auto usable = read_flags(); !usable) {
            return wrong_usage(usable.error().message);
        }
        if (const auto read = read_files(); !read) {
            return fail(read.error());
        }
        diagnose::Transcript out(print_line);
        const auto token = partner_.oauth ? diagnose::check_sign_in(out, partner_, redirect_uri_,
                                                                    parse_duration(wait_).value())
                                          : std::nullopt;
        diagnose::check_snippets(out, partner_, token);

        if (out.failures() > 0) {
            out.say("\nMend what is marked FAIL, and check again.");
            return Exit::failed;
        }
        out.say("\nNo fault found.");
        if (partner_.oauth) {
            out.say("The partner must have registered https://YOUR-SITE/partnerauth/callback. For nginx's "
                    "http block:\n");
            out.say(block());
        }
        return Exit::fine;
    }

    Result<> read_flags() {
        partner_.header = snippet_at(header_, personal_header_);
        partner_.footer = snippet_at(footer_, personal_footer_);
        if (auto urls = check_urls(); !urls) {
            return urls;
        }
        const auto timeout = parse_duration(timeout_);
        if (timeout.value_or(0s) == 0s || !parse_duration(wait_)) {
            return Error{"--timeout and --wait take a time, such as 10s or 5m"};
        }
        partner_.call.timeout = *timeout;
        partner_.name = partner_.name.empty() ? "example" : partner_.name;
        if (!is_partner_name(partner_.name)) {
            return Error{
                R"(--name takes up to 64 letters, digits, "_", "-" and ".", other than "any" and "off")"};
        }
        auto rules = profile_flags_.rules();
        if (!rules) {
            return rules.error();
        }
        partner_.profile = std::move(*rules);

        const bool signs_in = !concat({oauth_url_, oauth_.issuer, oauth_.client_id, endpoints_.authorize,
                                       endpoints_.token, endpoints_.profile})
                                   .empty();
        if ((personal_header_ && !(signs_in && contains(header_, "://"))) ||
            (personal_footer_ && !(signs_in && contains(footer_, "://")))) {
            return Error{
                "a personal header or footer needs its URL, and --oauth-url or --issuer for a token"};
        }
        if (!signs_in && !partner_.header && !partner_.footer) {
            return Error{"nothing to check; give --oauth-url or --issuer, or --header or --footer"};
        }
        return signs_in ? read_oauth_flags() : Result<>();
    }

    Result<> check_urls() const {
        const auto if_url = [](std::string_view text) { return contains(text, "://") ? text : ""; };
        for (const auto& [flag, text] :
             std::initializer_list<Parameter>{{"--oauth-url", oauth_url_},
                                              {"--issuer", oauth_.issuer},
                                              {"--authorize-url", endpoints_.authorize},
                                              {"--token-url", endpoints_.token},
                                              {"--profile-url", endpoints_.profile},
                                              {"--redirect-uri", redirect_uri_},
                                              {"--header", if_url(header_)},
                                              {"--footer", if_url(footer_)}}) {
            if ((!text.empty() || flag == "--redirect-uri") && !Url::parse(text)) {
                return Error{fmt::format(
                    "{} takes a whole http or https address, without a user name or spaces", flag)};
            }
        }
        return {};
    }

    Result<> read_oauth_flags() {
        oauth_.endpoints =
            oauth_url_.empty() ? endpoints_ : with_fallback(endpoints_, default_endpoints(oauth_url_));
        const auto& [authorize, token, profile] = oauth_.endpoints;
        if (oauth_.issuer.empty() && (authorize.empty() || token.empty() || profile.empty())) {
            return Error{
                "give --oauth-url or --issuer, or all of --authorize-url, --token-url and --profile-url"};
        }
        if (oauth_.client_id.empty() || (secret_file_.empty() && certificate_file_.empty())) {
            return Error{"give the --client-id and the --client-secret-file that the partner issued"};
        }
        const auto& names = diagnose::client_auth_names;
        const auto* method = std::find(names.begin(), names.end(), client_auth_);
        if (method == names.end()) {
            return Error{"--client-auth takes post, basic or basic_raw"};
        }
        oauth_.client_auth = static_cast<ClientAuth>(method - names.begin());
        oauth_.pkce = !no_pkce_;
        if (!oauth_scope_.empty()) {
            oauth_.scope = oauth_scope_;
        }
        for (std::string_view value : authorize_arguments_) {
            const bool paired = contains(value, "=");
            const std::string_view name = take_until(value, '=');
            if (!paired || name.empty() || is_own_parameter(name)) {
                return Error{"--authorize-arg takes NAME=VALUE, for a parameter that the gateway does not "
                             "send itself"};
            }
            oauth_.authorize_arguments.emplace_back(name, value);
        }
        partner_.oauth = oauth_;
        return {};
    }

    Result<> read_files() {
        Secret client_secret, trusted, certificate, key;
        for (const auto& [path, content] : {std::pair{&secret_file_, &client_secret},
                                            {&trusted_file_, &trusted},
                                            {&certificate_file_, &certificate},
                                            {&key_file_, &key}}) {
            auto read = path->empty() ? Secret() : read_secret(*path);
            if (!read) {
                return read.error();
            }
            *content = std::move(*read);
        }
        if (std::any_of(client_secret.reveal().begin(), client_secret.reveal().end(), is_control)) {
            return Error{
                fmt::format("\"{}\" has more than one line; it should hold the secret alone", secret_file_)};
        }
        if (partner_.oauth) {
            partner_.oauth->client_secret = std::move(client_secret);
        }
        partner_.call.tls = std::make_shared<const TlsSettings>(
            TlsSettings{std::string(trusted.reveal()), std::string(certificate.reveal()), std::move(key)});
        return crypto::check_tls_settings(*partner_.call.tls);
    }

    std::string block() const {
        const OAuthSettings& oauth = *partner_.oauth;
        diagnose::Block block(partner_.name);
        block.add("oauth_url", {oauth_url_});
        block.add("issuer", {oauth.issuer});
        block.add("authorize_url", {endpoints_.authorize});
        block.add("token_url", {endpoints_.token});
        block.add("profile_url", {endpoints_.profile});
        block.add("client_id", {oauth.client_id});
        block.add("client_secret_file", {absolute(secret_file_)});
        if (oauth.client_auth != ClientAuth::post) {
            block.add("client_auth",
                      {std::string(diagnose::client_auth_names[static_cast<size_t>(oauth.client_auth)])});
        }
        block.add("oauth_scope", {oauth_scope_});
        for (const auto& [name, value] : oauth.authorize_arguments) {
            block.add("authorize_arg", {name, value});
        }
        block.add("pkce", {oauth.pkce ? "" : "off"});
        block.add("timeout", {partner_.call.timeout == HttpRequest().timeout ? "" : timeout_});
        block.add("ssl_trusted_certificate", {absolute(trusted_file_)});
        block.add("ssl_certificate", {absolute(certificate_file_)});
        block.add("ssl_certificate_key", {absolute(key_file_)});

        std::vector<std::string> scopes;
        for (const Scope scope : partner_.profile.scopes) {
            scopes.emplace_back(scope_names[scope]);
        }
        block.add("scopes", scopes);
        for (const auto& [name, path] : partner_.profile.paths) {
            block.add("field", {name, path});
        }
        block.add("keep_groups", partner_.profile.keep_groups);
        for (const auto& [setting, source] :
             {std::pair{"header", &partner_.header}, {"footer", &partner_.footer}}) {
            if (*source && (*source)->personal) {
                block.add(setting, {(*source)->location, "personal"});
            } else if (*source) {
                block.add(setting, {(*source)->location});
            }
        }
        return block.text();
    }

    std::string oauth_url_, secret_file_, oauth_scope_, header_, footer_;
    std::string trusted_file_, certificate_file_, key_file_;
    std::string client_auth_ = "post";
    std::string redirect_uri_ = "http://127.0.0.1:8976/partnerauth/callback";
    std::string wait_ = "5m";
    std::string timeout_ = "5s";
    std::vector<std::string> authorize_arguments_;
    bool no_pkce_ = false, personal_header_ = false, personal_footer_ = false;
    OAuthEndpoints endpoints_; // those given one by one
    OAuthSettings oauth_;
    ProfileFlags profile_flags_;

    Partner partner_;
};

const Registered<Check> check_command;

} // namespace
} // namespace partner::cli
