#include "signin/oauth/oidc.h"

#include "base/text.h"
#include "base/url.h"
#include "jose/claims.h"

namespace partner {
namespace {

std::string_view without_final_slash(std::string_view url) {
    return url.substr(0, url.size() - (url.ends_with('/') ? 1 : 0));
}

bool has_valid_signature(const Partner& partner, const Provider& provider, const jose::Jws& jws) {
    const Secret& secret = partner.oauth->client_secret;
    if (jws.algorithm->key_type) {
        return provider.keys.verify(jws) == jose::Verdict::good;
    }
    return !secret.empty() && jose::SharedKey(secret.reveal()).verify(jws);
}

Result<> check_claims(const Json& claims, const Provider& provider, std::string_view client_id,
                      std::string_view nonce, Time now) {
    const auto lifetime = jose::read_lifetime(claims, now);
    if (!lifetime) {
        return Error{fmt::format("in the ID token, {}", lifetime.error().message)};
    }
    if (!lifetime->issued) {
        return Error{"the ID token has no \"iat\""};
    }
    if (now > lifetime->expires + jose::clock_skew) {
        return Error{fmt::format("the ID token expired {} ago", describe_duration(now - lifetime->expires))};
    }
    if (claims["iss"].string() != provider.issuer) {
        return Error{"the ID token's \"iss\" is not the issuer"};
    }
    const bool needs_azp = claims["azp"] || claims["aud"].items().size() > 1;
    if (!jose::claim_contains(claims["aud"], client_id) || (needs_azp && claims["azp"].text() != client_id)) {
        return Error{R"(the ID token's "aud" or "azp" is not our client_id)"};
    }
    if (!crypto::equal_secrets(claims["nonce"].string().value_or(""), nonce)) {
        return Error{"the ID token's \"nonce\" is not the one that was sent"};
    }
    if (claims["sub"].text().value_or("").empty()) {
        return Error{"the ID token has no \"sub\""};
    }
    return {};
}

} // namespace

HttpRequest discovery_request(const Partner& partner) {
    return json_request(
        partner, concat({without_final_slash(partner.oauth->issuer), "/.well-known/openid-configuration"}));
}

Result<Provider> read_discovery(const Partner& partner, const HttpResponse& response) {
    const auto document = read_json_response(response);
    if (!document) {
        return document.error();
    }
    Provider provider;
    provider.issuer = (*document)["issuer"].string().value_or("");
    if (without_final_slash(provider.issuer) != without_final_slash(partner.oauth->issuer)) {
        return Error{
            fmt::format("it describes the issuer {}, not the one configured", quote(provider.issuer))};
    }
    provider.sends_issuer = (*document)["authorization_response_iss_parameter_supported"].boolean() == true;

    struct Field {
        std::string_view name;
        std::string& url;
        bool required;
    };
    provider.endpoints = partner.oauth->endpoints;
    const bool https = starts_with_nocase(provider.issuer, "https:");
    for (const Field& field : {Field{"authorization_endpoint", provider.endpoints.authorize, true},
                               Field{"token_endpoint", provider.endpoints.token, true},
                               Field{"userinfo_endpoint", provider.endpoints.profile, false},
                               Field{"jwks_uri", provider.keys_url, true},
                               Field{"end_session_endpoint", provider.logout_url, false}}) {
        const std::string_view text = (*document)[field.name].string().value_or("");
        if (!field.url.empty() || (text.empty() && !field.required)) {
            continue;
        }
        if (const auto url = Url::parse(text); !url || (https && !url->is_https())) {
            return Error{fmt::format("its \"{}\" is missing, or is not an https URL", field.name)};
        }
        field.url = escape_unsafe(text);
    }
    return provider;
}

HttpRequest keys_request(const Partner& partner, const Provider& provider) {
    HttpRequest request = json_request(partner, provider.keys_url);
    request.max_response_size = jose::max_key_set_size;
    return request;
}

Result<jose::KeySet> read_keys(const HttpResponse& response) {
    if (const auto json = read_json_response(response); !json) {
        return json.error();
    }
    return jose::KeySet::from_jwks(response.body);
}

Result<> check_callback_issuer(const Provider& provider, const std::optional<std::string>& iss) {
    if ((iss || provider.sends_issuer) && iss != provider.issuer) {
        return Error{"the callback's \"iss\" parameter is missing or names another issuer"};
    }
    return {};
}

bool needs_other_keys(const Provider& provider, std::string_view id_token) {
    const auto jws = jose::Jws::parse(id_token);
    return jws && jws->algorithm->key_type && provider.keys.verify(*jws) != jose::Verdict::good;
}

Result<Json> verify_id_token(const Partner& partner, const Provider& provider, std::string_view id_token,
                             std::string_view nonce, Time now) {
    if (id_token.empty()) {
        return Error{R"(the reply has no "id_token"; the scope must include "openid")"};
    }
    const auto jws = jose::Jws::parse(id_token);
    if (!jws) {
        return Error{fmt::format("the ID token cannot be read: {}", jws.error().message)};
    }
    if (!has_valid_signature(partner, provider, *jws)) {
        return Error{"the ID token's signature matches no key of the provider"};
    }
    auto claims = jose::parse_claims(jws->payload);
    if (!claims) {
        return claims;
    }
    if (const auto checked = check_claims(*claims, provider, partner.oauth->client_id, nonce, now);
        !checked) {
        return checked.error();
    }
    return claims;
}

Result<Json> add_userinfo(const Json& id_claims, const Json& userinfo) {
    if (userinfo["sub"].text() != id_claims["sub"].text()) {
        return Error{"its \"sub\" is not the ID token's"};
    }
    return id_claims.merged_with(userinfo);
}

} // namespace partner
