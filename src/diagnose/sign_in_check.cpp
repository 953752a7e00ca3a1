#include "diagnose/sign_in_check.h"

#include "base/base64.h"
#include "base/text.h"
#include "diagnose/advice.h"
#include "diagnose/callback_listener.h"
#include "diagnose/profile_fields.h"
#include "fetch/blocking.h"
#include "signin/oauth/oidc.h"

namespace partner::diagnose {
namespace {

// 400 characters, as the gateway's state has for a page with a long address. A column of 255 shows itself.
constexpr size_t state_bytes = 300;

std::string_view query_of(std::string_view address) {
    address = take_until(address, '#');
    take_until(address, '?');
    return address;
}

Fault authorize_error(std::string_view error) {
    return {"the server answered with " + describe_error_code(error), mend_authorize_error(error)};
}

// Each step says how it went, and whether the next can be tried.
class SignIn {
public:
    SignIn(Transcript& out, Partner& partner, std::string redirect_uri)
        : out_(out), partner_(partner), oauth_(*partner.oauth),
          endpoints_(oauth_.endpoints), attempt_{std::move(redirect_uri), random_text(32), random_text(32)},
          state_(random_text(state_bytes)) {}

    std::optional<std::string> run(Duration wait) {
        const bool openid = !oauth_.issuer.empty();
        if ((openid && !discover()) || !try_authorize() || !await_code(wait) || !exchange_code()) {
            return std::nullopt;
        }
        if (!openid || check_id_token()) {
            check_profile();
        }
        return tokens_.access_token;
    }

private:
    std::string random_text(size_t bytes) { return base64url_encode(random_.bytes(bytes)); }

    bool fail(std::string_view step, const Fault& fault) {
        out_.fail(step, fault);
        return false;
    }

    bool fail_at(std::string_view step, std::string_view url, std::string_view cause, std::string mend) {
        return fail(step, {concat({without_query(url), ": ", cause}), std::move(mend)});
    }

    std::optional<HttpResponse> call(std::string_view step, const HttpRequest& request) {
        if (const auto url = Url::parse(request.url); url && !url->is_https() && !url->is_loopback()) {
            out_.warn(step, {"plain http lets others read and change this call", "use https"});
        }
        auto outcome = fetch::call_and_wait(request);
        if (!outcome) {
            fail_at(step, request.url, outcome.error().message, mend_call(outcome.error()));
            return std::nullopt;
        }
        return std::move(*outcome);
    }

    bool discover() {
        const HttpRequest request = discovery_request(partner_);
        const auto reply = call("discovery", request);
        if (!reply) {
            return false;
        }
        auto provider = read_discovery(partner_, *reply);
        if (!provider) {
            return fail_at("discovery", request.url, provider.error().message,
                           read_json_response(*reply)
                               ? "the document must name --issuer as its issuer, and give each endpoint's URL"
                               : mend_reply(*reply, "--issuer, less /.well-known/openid-configuration"));
        }
        provider_ = std::move(*provider);
        endpoints_ = provider_->endpoints;
        out_.ok("discovery",
                provider_->logout_url.empty() ? "found; it offers no logout" : "found, with logout");
        return true;
    }

    // Before anyone is sent there. It is an attempt of its own, since a server may take each nonce once.
    bool try_authorize() {
        HttpRequest request = partner_.call;
        const Attempt trial{attempt_.redirect_uri, random_text(32), random_text(32)};
        request.url = authorize_url(partner_, endpoints_, trial, random_text(state_bytes));
        request.headers.emplace_back("Accept: text/html");
        request.max_response_size *= 16;
        const auto reply = call("authorize", request);
        if (!reply) {
            return false;
        }
        const std::string responded = "it answered " + std::to_string(reply->status);
        if (reply->status == 400) {
            return fail_at("authorize", request.url, responded,
                           fmt::format("check the client ID, and register the redirect URI {} exactly",
                                       attempt_.redirect_uri));
        }
        if (reply->status == 404 || reply->status >= 500) {
            return fail_at("authorize", request.url, responded, mend_reply(*reply, "--authorize-url"));
        }
        const bool came_back = reply->location.starts_with(without_query(attempt_.redirect_uri));
        const std::string_view query = came_back ? query_of(reply->location) : "";
        // Nobody is logged in for this call, and some servers say so with an error.
        if (const auto error = query_value(query, "error");
            error && error != "access_denied" && !error->ends_with("_required")) {
            return fail("authorize", authorize_error(*error));
        }
        if (query_value(query, "code")) {
            out_.warn("authorize", {"it gave a code although nobody had logged in",
                                    "unless this is a test server, log the member in first"});
        } else if (reply->status >= 400) {
            out_.warn("authorize", {responded, "if a browser is refused too, check the client ID"});
        } else {
            out_.ok("authorize", concat({without_query(request.url), " answers"}));
        }
        return true;
    }

    bool await_code(Duration wait) {
        CallbackWait callback;
        if (const Url uri = Url::parse(attempt_.redirect_uri).value(); uri.is_loopback() && !uri.is_https()) {
            if (const auto listening = callback.listen(uri); !listening) {
                out_.warn("callback", {listening.error().message, "paste the address instead"});
            }
        }
        out_.say(fmt::format(
            "\nOpen this in a browser, and log in as a member:\n\n{}\n\n{} here the address that "
            "it ends on.\n",
            authorize_url(partner_, endpoints_, attempt_, state_),
            callback.is_listening() ? "Waiting for the browser. If it is on another machine, paste"
                                    : "Whatever page the browser then shows, paste"));
        const auto address = callback.wait(wait);
        if (!address) {
            return fail("callback",
                        {address.error().message,
                         "after the login, the server must redirect to " + attempt_.redirect_uri});
        }
        if (const auto fault = fault_in_callback(*address)) {
            return fail("callback", *fault);
        }
        code_ = query_value(query_of(*address), "code").value();
        out_.ok("callback", "it has a code, and the state that was sent");
        return true;
    }

    std::optional<Fault> fault_in_callback(std::string_view address) const {
        const std::string_view query = query_of(address);
        if (const auto error = query_value(query, "error")) {
            return authorize_error(*error);
        }
        if (query_value(query, "code").value_or("").empty()) {
            return Fault{"it has no \"code\"",
                         "redirect with code and state in the query: not after a #, and not in a form post"};
        }
        const std::string state = query_value(query, "state").value_or("");
        if (state.empty()) {
            return Fault{"it has no \"state\"", "return the state parameter as it came"};
        }
        if (state != state_) {
            return state_.starts_with(state)
                       ? Fault{fmt::format("\"state\" was cut to {} characters", state.size()),
                               "keep all of it: it grows with the page's address, to about 7,000"}
                       : Fault{"\"state\" is not the one that was sent",
                               "return it unchanged, and open this run's URL, not an earlier one"};
        }
        if (const auto same =
                provider_ ? check_callback_issuer(*provider_, query_value(query, "iss")) : Result<>();
            !same) {
            return Fault{same.error().message, "send iss=" + quote(provider_->issuer, 200)};
        }
        return std::nullopt;
    }

    HttpRequest code_request() const { return token_request(partner_, endpoints_, attempt_, code_); }

    // A server that does not know the client has not looked at the code, so the code can be offered again.
    std::optional<HttpResponse> try_other_client_auth() {
        const ClientAuth given = oauth_.client_auth;
        for (size_t i = 0; i < client_auth_names.size(); ++i) {
            oauth_.client_auth = static_cast<ClientAuth>(i);
            if (oauth_.client_auth == given) {
                continue;
            }
            if (auto outcome = fetch::call_and_wait(code_request());
                outcome && read_token_response(*outcome)) {
                out_.warn("token",
                          {fmt::format("the server refuses client_auth {} but takes {}",
                                       client_auth_names[static_cast<size_t>(given)], client_auth_names[i]),
                           "nothing to mend: the printed block will have that setting"});
                return std::move(*outcome);
            }
        }
        oauth_.client_auth = given;
        return std::nullopt;
    }

    bool exchange_code() {
        auto reply = call("token", code_request());
        if (!reply) {
            return false;
        }
        if (!read_token_response(*reply) && refuses_client(*reply)) {
            reply = try_other_client_auth().value_or(*reply);
        }
        auto tokens = read_token_response(*reply);
        if (!tokens) {
            return fail_at("token", endpoints_.token, tokens.error().message,
                           mend_token_reply(*reply, oauth_));
        }
        tokens_ = std::move(*tokens);
        out_.ok("token", "the code was exchanged for an access token");
        return true;
    }

    bool fetch_keys() {
        const auto reply = call("keys", keys_request(partner_, *provider_));
        if (!reply) {
            return false;
        }
        auto keys = read_keys(*reply);
        if (!keys) {
            return fail_at("keys", provider_->keys_url, keys.error().message,
                           "serve the public signing keys, as a JWKS, at the discovery document's jwks_uri");
        }
        provider_->keys = std::move(*keys);
        out_.ok("keys", std::to_string(provider_->keys.size()) + " usable");
        return true;
    }

    bool check_id_token() {
        if (needs_other_keys(*provider_, tokens_.id_token) && !fetch_keys()) {
            return false;
        }
        auto claims = verify_id_token(partner_, *provider_, tokens_.id_token, attempt_.nonce, system_time());
        if (!claims) {
            return fail("id_token",
                        {claims.error().message,
                         "sign it with a published key, and give it the issuer as iss, the client ID "
                         "as aud, the request's nonce, a sub, and an exp in seconds"});
        }
        id_claims_ = std::move(*claims);
        out_.ok("id_token", "its signature, issuer, audience, times and nonce are right");
        return true;
    }

    std::optional<Json> fetch_profile() {
        const auto reply = call("profile", json_request(partner_, endpoints_.profile, tokens_.access_token));
        if (!reply) {
            return std::nullopt;
        }
        auto document = read_json_response(*reply);
        if (!document) {
            fail_at(
                "profile", endpoints_.profile, document.error().message,
                reply->status == 401 || reply->status == 403
                    ? "read the token from the header \"Authorization: Bearer\", which some servers strip; "
                      "check that its scope allows this call"
                    : mend_reply(*reply, "--profile-url"));
            return std::nullopt;
        }
        if (provider_ && !(document = add_userinfo(id_claims_, *document))) {
            fail_at("profile", endpoints_.profile, document.error().message, "send the same \"sub\" in both");
            return std::nullopt;
        }
        return *document;
    }

    void check_profile() {
        const auto document = endpoints_.profile.empty() ? id_claims_ : fetch_profile();
        if (!document) {
            return;
        }
        const auto profile = read_profile(*document, partner_.profile, Source::reply);
        if (!profile) {
            out_.fail("profile", {profile.error().message, mend_user_id(*document)});
            return;
        }
        if (!endpoints_.profile.empty() && gives_away(profile->user_id)) {
            fail_at("profile", endpoints_.profile, "it gives the same member without any token",
                    "answer 401 unless the token is good, and keep this URL out of every cache");
        } else {
            out_.ok("profile", "it has a user ID");
        }
        list_fields(out_, *document, partner_.profile, Source::reply, *profile);
    }

    // Behind a cache, or with a member written into the code, everyone would be the same person.
    bool gives_away(std::string_view user_id) const {
        const auto outcome = fetch::call_and_wait(json_request(partner_, endpoints_.profile));
        const auto document = outcome ? read_json_response(*outcome) : Error{};
        const auto profile = document ? read_profile(*document, partner_.profile, Source::reply) : Error{};
        return profile && profile->user_id == user_id;
    }

    Transcript& out_;
    Partner& partner_;
    OAuthSettings& oauth_;
    crypto::Random random_;
    OAuthEndpoints endpoints_;
    Attempt attempt_;
    std::string state_;

    std::optional<Provider> provider_;
    std::string code_;
    Tokens tokens_;
    Json id_claims_;
};

} // namespace

std::optional<std::string> check_sign_in(Transcript& out, Partner& partner, std::string redirect_uri,
                                         Duration wait) {
    return SignIn(out, partner, std::move(redirect_uri)).run(wait);
}

} // namespace partner::diagnose
