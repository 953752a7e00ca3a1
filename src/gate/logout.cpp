#include "gate/logout.h"

#include "base/url.h"
#include "gate/calls.h"
#include "gate/page_url.h"
#include "gate/pages.h"
#include "gate/sign_in.h"

namespace partner::gate {
namespace {

// A name that is no partner's ends every session: whoever asks to leave must not stay signed in by a slip.
bool is_ending(const Held& held, const Partner* named) {
    return named == nullptr || held.partner == named;
}

const Partner* partner_to_return_to(const Context& context, const Partner* named) {
    if (named != nullptr) {
        return named;
    }
    if (const Held* newest = context.jar.newest([](const Held&) { return true; })) {
        return newest->partner;
    }
    return context.jar.held().empty() ? nullptr : context.jar.held().front().partner;
}

std::string logout_url(const Context& context, const Partner& partner) {
    return partner.logout_url.empty() ? "" : absolute_url(context, partner, partner.logout_url);
}

// OpenID Connect RP-Initiated Logout. There is no id_token_hint, because the ID token is not kept.
std::string provider_logout_url(const Context& context, const Partner& partner, const Provider& provider) {
    std::string afterwards = logout_url(context, partner);
    if (provider.logout_url.empty()) {
        return afterwards;
    }
    const std::string url =
        append_query(provider.logout_url, form_encode({{"client_id", partner.oauth->client_id}}));
    return afterwards.empty() ? url
                              : append_query(url, form_encode({{"post_logout_redirect_uri", afterwards}}));
}

Answer leave(const Context& context, const Partner* partner, std::string location) {
    const Partner* named = asked_partner(context);
    Answer answer = location.empty() ? show_page(context, Reason::signed_out, partner)
                                     : redirect(Reason::signed_out, *partner, std::move(location));
    const auto remove = [&](const Partner& owner) {
        answer.cookies.push_back(context.remove_cookie(context.site.cookies.session_name(owner.name)));
        // Or the next person at this computer would get in with the callback or used link in its history.
        if (owner.oauth || (owner.links && owner.links->once)) {
            answer.cookies.push_back(
                context.remove_cookie(context.site.cookies.marker_name(Marker::browser)));
        }
    };
    // The named partner's goes even unseen: a request from another site may come without its cookies.
    if (named != nullptr) {
        remove(*named);
        return answer;
    }
    for (const Held& held : context.jar.held()) {
        remove(*held.partner);
    }
    return answer;
}

} // namespace

std::vector<const Session*> sessions_to_end(const Context& context) {
    std::vector<const Session*> sessions;
    const Partner* named = asked_partner(context);
    for (const Held& held : context.jar.held()) {
        if (held.session && is_ending(held, named)) {
            sessions.push_back(&*held.session);
        }
    }
    return sessions;
}

Step serve_logout(const Context& context) {
    // A form on the partner's site is posted without SameSite=Lax cookies, which a GET does bring.
    if (context.post && context.jar.held().empty()) {
        const Partner* named = asked_partner(context);
        return Answer{.reason = Reason::signed_out,
                      .partner = named,
                      .status = 303,
                      .location =
                          context.origin + (named != nullptr ? endpoint_url(context, "/logout", *named, {})
                                                             : context.site.endpoints + "/logout")};
    }
    const Partner* partner = partner_to_return_to(context, asked_partner(context));
    if (partner == nullptr) {
        return leave(context, nullptr, "");
    }
    if (!partner->oauth || partner->oauth->issuer.empty() || !partner->oauth->provider_logout) {
        return leave(context, partner, logout_url(context, *partner));
    }
    return with_provider(
        context, *partner,
        [&context, partner](const Provider& provider) {
            return leave(context, partner, provider_logout_url(context, *partner, provider));
        },
        [&context, partner](const HttpFailure& failure) {
            Answer answer = leave(context, partner, logout_url(context, *partner));
            answer.problem =
                "the member was not signed out at the provider, whose discovery failed: " + failure.message;
            return answer;
        });
}

} // namespace partner::gate
