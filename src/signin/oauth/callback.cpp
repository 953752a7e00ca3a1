#include "signin/oauth/callback.h"

#include "base/url.h"
#include "signin/browser_cookie.h"
#include "signin/new_session.h"
#include "signin/oauth/oidc.h"
#include "signin/oauth/provider_requests.h"
#include "signin/page_url.h"
#include "signin/pages.h"
#include "signin/sign_in.h"

namespace partner {
namespace {

// The requests that turn an authorization code into a session. Each pending step keeps this object alive.
class CodeExchange : public std::enable_shared_from_this<CodeExchange> {
public:
    // `provider` is null for plain OAuth.
    CodeExchange(const Context& context, const Partner& partner, const SignInState& state, Provider* provider)
        : context_(context), partner_(partner), provider_(provider),
          endpoints_(provider != nullptr ? provider->endpoints : partner.oauth->endpoints),
          attempt_(attempt_of(context, state)), page_(state.page) {}

    Step begin(std::string_view code) {
        return call(CallKind::token, token_request(partner_, endpoints_, attempt_, code),
                    &CodeExchange::on_token_response);
    }

private:
    Step call(CallKind kind, HttpRequest request, Step (CodeExchange::*then)(const HttpResponse&)) {
        last_kind_ = kind;
        last_url_ = request.url;
        return OutgoingRequest{&partner_, kind, std::move(request),
                               [self = shared_from_this(), then](const HttpOutcome& outcome) {
                                   return outcome ? (*self.*then)(*outcome) : self->fail(outcome.error());
                               }};
    }

    Step fail(const HttpFailure& failure) const {
        return call_failed(context_, partner_, last_kind_, last_url_, page_, failure);
    }

    Step fail(const Error& error) const { return fail(bad_response(error.message)); }

    Step on_token_response(const HttpResponse& response) {
        auto tokens = read_token_response(response);
        if (!tokens && tokens.error().invalid_grant) {
            return show_page(context_, Reason::sign_in_expired, &partner_, page_,
                             fmt::format("the token endpoint refused the code: {}", tokens.error().message));
        }
        if (!tokens) {
            return fail(Error{tokens.error().message});
        }
        tokens_ = std::move(*tokens);
        if (provider_ == nullptr) {
            return request_profile();
        }
        // The token came from the provider itself, so an attacker cannot trigger this request.
        if (needs_other_keys(*provider_, tokens_.id_token)) {
            return call(CallKind::keys, keys_request(partner_, *provider_), &CodeExchange::on_keys_response);
        }
        return check_id_token();
    }

    Step on_keys_response(const HttpResponse& response) {
        auto keys = read_keys(response);
        if (!keys) {
            return fail(keys.error());
        }
        provider_->keys = std::move(*keys);
        return check_id_token();
    }

    Step check_id_token() {
        last_kind_ = CallKind::token;
        last_url_ = endpoints_.token;
        auto claims = verify_id_token(partner_, *provider_, tokens_.id_token, attempt_.nonce, context_.now);
        if (!claims) {
            return fail(claims.error());
        }
        id_claims_ = std::move(*claims);
        if (endpoints_.profile.empty()) {
            return finish(id_claims_);
        }
        return request_profile();
    }

    Step request_profile() {
        return call(CallKind::profile, json_request(partner_, endpoints_.profile, tokens_.access_token),
                    &CodeExchange::on_profile_response);
    }

    Step on_profile_response(const HttpResponse& response) {
        auto document = read_json_response(response);
        if (document && provider_ != nullptr) {
            document = add_userinfo(id_claims_, *document);
        }
        return document ? finish(*document) : fail(document.error());
    }

    Step finish(const Json& document) const {
        const auto profile = read_profile(document, partner_.profile, Source::response);
        if (!profile) {
            return fail(Error{
                fmt::format(R"({}; "field user_id PATH" says where else to look)", profile.error().message)});
        }
        return start_session(context_, Reason::signed_in, partner_, *profile, tokens_.access_token, page_,
                             absolute_url(context_, partner_, page_));
    }

    const Context& context_;
    const Partner& partner_;
    Provider* provider_;
    OAuthEndpoints endpoints_;
    Attempt attempt_;
    std::string page_;

    CallKind last_kind_ = CallKind::token;
    std::string last_url_;
    Tokens tokens_;
    Json id_claims_;
};

bool signs_in_at(const Partner& partner, const Url& issuer) {
    if (!partner.oauth) {
        return false;
    }
    const auto has_same_origin = [&](const std::string& address) {
        const auto url = Url::parse(address);
        return url && url->origin() == issuer.origin();
    };
    return has_same_origin(partner.oauth->issuer) || has_same_origin(partner.oauth->endpoints.authorize);
}

// Detects a mix-up attack (RFC 9700, 4.4): one partner forwards its member to another to obtain that one's
// code. Plain OAuth has no issuer to compare, but an "iss" of another partner reveals the attack.
const Partner* mixed_up_with(const Context& context, const Partner& partner) {
    const std::string iss = query_value(context.query, "iss").value_or("");
    const auto issuer = Url::parse(iss);
    if (!issuer || signs_in_at(partner, *issuer)) {
        return nullptr;
    }
    for (const Partner& other : context.partners) {
        if (signs_in_at(other, *issuer)) {
            return &other;
        }
    }
    return nullptr;
}

Step exchange_code(const Context& context, const Partner& partner, const SignInState& state,
                   std::string code) {
    if (partner.oauth->issuer.empty()) {
        if (const Partner* other = mixed_up_with(context, partner)) {
            return show_page(context, Reason::bad_state, &partner, state.page,
                             fmt::format(R"(the callback's "iss" is that of the partner "{}")", other->name));
        }
        return std::make_shared<CodeExchange>(context, partner, state, nullptr)->begin(code);
    }
    return with_provider(
        context, partner, state.page,
        [&context, &partner, state, code = std::move(code)](Provider& provider) -> Step {
            if (const auto same = check_callback_issuer(provider, query_value(context.query, "iss")); !same) {
                return show_page(context, Reason::bad_state, &partner, state.page, same.error().message);
            }
            return std::make_shared<CodeExchange>(context, partner, state, &provider)->begin(code);
        });
}

Response handle_authorization_error(const Context& context, const Partner& partner, std::string_view page,
                                    std::string_view error) {
    if (error == "access_denied" || error.ends_with("_required")) {
        return show_page(context, Reason::sign_in_denied, &partner, page);
    }
    return show_page(context, Reason::partner_error, &partner, page,
                     fmt::format("the authorization endpoint answered with {}", describe_error_code(error)));
}

} // namespace

Step serve_callback(const Context& context) {
    if (context.prefetch) {
        return refuse_prefetch(nullptr);
    }
    const auto state = SignInState::open(context.keys, query_value(context.query, "state").value_or(""));
    const Partner* found = state ? context.partners.named(state->partner_name) : nullptr;
    if (found == nullptr || !found->oauth) {
        return show_page(context, Reason::bad_state, nullptr, {},
                         "the callback's \"state\" is missing, or is not one that these keys sealed");
    }
    const Partner& partner = *found;
    const std::string& page = state->page;
    if (context.dials.is_switched_off(partner)) {
        return show_page(context, Reason::partner_off, &partner);
    }

    const auto browser = BrowserCookie::known(context);
    const bool bound = browser && crypto::equal_secrets(browser->fingerprint(context), state->browser) &&
                       context.now < state->started + sign_in_timeout;
    // The member went back or reloaded, or another tab finished first. Sending the code again could make the
    // partner revoke the token.
    if (const Session* session = context.cookies.session_of(partner);
        session != nullptr && (session->issued >= state->started || !bound)) {
        return redirect(Reason::already_signed_in, partner, absolute_url(context, partner, page));
    }
    if (const auto error = query_value(context.query, "error")) {
        return handle_authorization_error(context, partner, page, *error);
    }
    if (!bound && state->restarted) {
        return show_page(context, browser ? Reason::sign_in_expired : Reason::cookies_blocked, &partner,
                         page);
    }
    // Another program may have started this sign-in, as Word does. Restart it once in this browser.
    if (!bound) {
        return start_sign_in(context, partner, page, true);
    }
    std::string code = query_value(context.query, "code").value_or("");
    if (code.empty()) {
        return show_page(context, Reason::bad_state, &partner, page, "the callback has no \"code\"");
    }
    return exchange_code(context, partner, *state, std::move(code));
}

} // namespace partner
