#include "signin/link/entry.h"

#include <zlib.h>

#include "access/admission.h"
#include "access/target.h"
#include "base/bytes.h"
#include "base/url.h"
#include "jose/claims.h"
#include "signin/browser_cookie.h"
#include "signin/link/expired_link.h"
#include "signin/new_session.h"
#include "signin/page_url.h"
#include "signin/pages.h"
#include "signin/session_lifetime.h"
#include "signin/sign_in.h"

namespace partner {
namespace {

constexpr unsigned max_entries_without_our_cookies = 4;

// A browser may keep other cookies but drop ours, for example in a frame. It then enters repeatedly, with a
// redirect to the partner in between.
bool may_drop_cookies(const Context& context, const Link& link, std::string_view page) {
    return !context.sent_cookies ||
           (context.cookies.session_of(*link.partner) == nullptr &&
            was_sent_for_link(context, *link.partner, page) &&
            count_repeated_links(context, "entry ", link, page) > max_entries_without_our_cookies);
}

// The tag distinguishes Word or Outlook from the browser to which they pass a URL.
std::string user_agent_tag(const Context& context) {
    return std::to_string(crc32_z(0, as_bytes(context.user_agent.data()), context.user_agent.size()));
}

std::string cookie_check_url(const Context& context, const Partner& partner, std::string_view page) {
    return concat(
        {context.origin, endpoint_url(context, "/check", partner, page), "&by=", user_agent_tag(context)});
}

Response accept(const Context& context, const Link& link, std::string_view page) {
    const Partner& partner = *link.partner;
    std::string location = may_drop_cookies(context, link, page) ? cookie_check_url(context, partner, page)
                                                                 : absolute_url(context, partner, page);
    Response response =
        start_session(context, Reason::link_accepted, partner, link.profile, {}, page, std::move(location));
    if (!context.cookies.marker(Marker::expired_links).empty()) {
        response.cookies.push_back(
            context.remove_cookie(context.site.cookie_policy.marker_name(Marker::expired_links)));
    }
    return response;
}

// Without the store it is unknown whether the link has been used, so this fails closed. A member who is
// signed in already does not need the link.
Response handle_store_unavailable(const Context& context, const Link& link, std::string_view page) {
    const Partner& partner = *link.partner;
    const Session* session = context.cookies.session_of(partner);
    if (session != nullptr && session->member == context.keys.pseudonym(partner.name, link.profile.user_id)) {
        return redirect(Reason::already_signed_in, partner, absolute_url(context, partner, page));
    }
    return show_page(context, Reason::store_unavailable, &partner, page);
}

// Only a POST consumes the link, and only from a browser that has shown that it keeps cookies.
Step accept_single_use(const Context& context, Link link, std::string_view token, std::string page) {
    const Partner& partner = *link.partner;
    const auto browser = BrowserCookie::known(context);
    if (!browser && context.post && query_value(context.query, "url")) {
        return show_page(context, Reason::cookies_blocked, &partner, page);
    }
    if (!browser || !context.post) {
        Response response = show_continue(context, partner, token, page);
        response.cookies.push_back(BrowserCookie::known_or_new(context).cookie(context));
        return response;
    }
    // The claim is stored for as long as a node with a slow clock would accept the link.
    LinkClaim claim{context.keys.fingerprint(concat({"link ", partner.name, " ", link.identity})),
                    browser->fingerprint(context),
                    member_hash(context.keys, context.keys.pseudonym(partner.name, link.profile.user_id)),
                    link.usable_until + jose::clock_skew, nullptr};
    claim.then = [&context, link = std::move(link), page = std::move(page)](ClaimResult claimed) -> Step {
        if (claimed == ClaimResult::unavailable) {
            return handle_store_unavailable(context, link, page);
        }
        if (claimed == ClaimResult::taken) {
            return redirect_for_new_link(context, Reason::link_used, link, page);
        }
        return accept(context, link, page);
    };
    return claim;
}

} // namespace

Step enter_by_link(const Context& context, std::string_view token, std::string page) {
    if (context.prefetch) {
        return refuse_prefetch(nullptr);
    }
    auto link = verify_link(token, context.partners, context.now);
    if (!link) {
        const LinkError& error = link.error();
        return show_page(context, error.reason, error.partner, page,
                         fmt::format("link refused: {}", error.cause));
    }
    const Partner& partner = *link->partner;
    if (std::string claimed = local_page(context, link->url); !claimed.empty()) {
        page = std::move(claimed);
    }
    if (context.dials.is_switched_off(partner)) {
        return show_page(context, Reason::partner_off, &partner);
    }
    if (context.now > link->usable_until) {
        return redirect_for_new_link(context, Reason::link_expired, *link, page);
    }
    if (partner.links->once && may_enter(partner, link->profile.is_doctor())) {
        return accept_single_use(context, std::move(*link), token, std::move(page));
    }
    return accept(context, *link, page);
}

Step serve_entry(const Context& context) {
    if (const auto token = find_token(context.query, true)) {
        return enter_by_link(context, *token, context.post ? requested_page(context) : "");
    }
    if (query_value(context.query, "partner")) {
        return serve_login(context);
    }
    return show_page(context, Reason::link_missing, nullptr);
}

Step serve_cookie_check(const Context& context) {
    const Partner* partner = requested_partner(context);
    const std::string page = requested_page(context);
    if (partner == nullptr) {
        return show_page(context, Reason::unknown_partner, nullptr, page);
    }
    if (context.cookies.session_of(*partner) != nullptr) {
        return redirect(Reason::already_signed_in, *partner, absolute_url(context, *partner, page));
    }
    // If another program received the cookie, this browser has not had a chance to keep one yet.
    if (const auto sent_to = query_value(context.query, "by");
        sent_to && *sent_to != user_agent_tag(context)) {
        return start_sign_in(context, *partner, page);
    }
    return show_page(context, Reason::cookies_blocked, partner, page);
}

} // namespace partner
