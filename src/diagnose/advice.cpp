#include "diagnose/advice.h"

#include "base/text.h"
#include "base/url.h"

namespace partner::diagnose {

std::string mend_call(const HttpFailure& failure) {
    switch (failure.kind) {
    case HttpFailure::Kind::unreachable:
        return "check the host name and the port, and that no firewall stands between";
    case HttpFailure::Kind::tls:
        return "serve a valid certificate for this name with its intermediates; for a private authority, add "
               "--ssl-trusted-certificate";
    case HttpFailure::Kind::timed_out:
        return "answer sooner, or agree a longer --timeout";
    case HttpFailure::Kind::too_large:
        return "send less";
    default:
        return "check that the port speaks this URL's scheme, whether it wants a client certificate "
               "(--ssl-certificate), and the server's log";
    }
}

std::string mend_reply(const HttpResponse& reply, std::string_view flag) {
    if (reply.status / 100 == 3) {
        return fmt::format(
            "it leads to {}; if that is the endpoint, give it as {}, and if it is a login page, "
            "exempt the endpoint from the login",
            quote(without_query(reply.location), 200), flag);
    }
    if (reply.status == 404 || reply.status == 410) {
        return fmt::format("nothing is at this path; give the right URL as {}", flag);
    }
    if (reply.status >= 500) {
        return "the server failed; look in its log";
    }
    if (reply.status == 429) {
        return "exempt the gateway from the rate limit: every member's call comes from its address";
    }
    if (trim(reply.body).starts_with('<')) {
        return fmt::format(
            "this is a web page or XML, not JSON; check {}, and that no login or firewall is in "
            "front of the endpoint",
            flag);
    }
    return reply.ok() ? "answer with a JSON object" : "look in the server's log for why it refused";
}

std::string mend_authorize_error(std::string_view error) {
    if (error == "invalid_scope") {
        return "allow these scopes for the client, or give the server's own names as --oauth-scope";
    }
    if (error == "access_denied") {
        return "log in as a member who may use this client, and agree when asked";
    }
    if (error == "unsupported_response_type" || error == "unauthorized_client") {
        return "allow the authorization code flow for this client";
    }
    if (error == "invalid_request") {
        return "if the server needs a further parameter, add --authorize-arg; if it cannot take PKCE, "
               "--no-pkce";
    }
    return "look in the server's log for why it refused";
}

std::string mend_token_reply(const HttpResponse& reply, const OAuthSettings& oauth) {
    if (reply.status == 405 || reply.status == 415 || contains(reply.body, "unsupported_grant_type") ||
        contains(reply.body, "invalid_request")) {
        return "take a POST with a form-encoded body, not JSON, and allow grant_type=authorization_code";
    }
    if (contains(reply.body, "invalid_grant")) {
        return fmt::format(
            "the code must last until it is used, and redirect_uri be compared with the one "
            "first sent{}",
            oauth.pkce ? "; the PKCE challenge is the verifier's SHA-256 in base64url without padding "
                         "(--no-pkce tells whether that is it)"
                       : "");
    }
    if (refuses_client(reply) && !trim(reply.body).starts_with('<')) {
        return "the credentials were refused both in the form and by HTTP Basic; check the client ID and "
               "secret";
    }
    if (reply.ok() && !trim(reply.body).starts_with('<')) {
        return R"(answer with JSON that has "access_token", and no "error")";
    }
    return mend_reply(reply, "--token-url");
}

bool refuses_client(const HttpResponse& reply) {
    return reply.status == 401 || contains(reply.body, "invalid_client") ||
           contains(reply.body, "unauthorized_client");
}

} // namespace partner::diagnose
