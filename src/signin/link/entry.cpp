#include "signin/link/entry.h"

#include <zlib.h>

#include "access/admission.h"
#include "access/target.h"
#include "base/bytes.h"
#include "base/url.h"
#include "jose/claims.h"
#include "signin/browser_cookie.h"
#include "signin/link/link.h"
#include "signin/new_session.h"
#include "signin/page_url.h"
#include "signin/pages.h"
#include "signin/session_lifetime.h"
#include "signin/sign_in.h"

namespace partner {
namespace {

constexpr int64_t most_stale_links = 3;
constexpr Duration stale_count_life = 30s;
// For a browser that keeps no count. Each round is two redirects, and browsers give up at twenty.
constexpr unsigned most_stale_links_without_cookies = 7;
constexpr unsigned most_entries_without_our_cookies = 4;

unsigned count_repeat(const Context& context, std::string_view kind, const Link& link,
                      std::string_view page) {
    return context.repeats.count_repeat(
        concat({kind, link.partner->name, " ", link.profile.user_id, " ", page}), context.now);
}

// The link is authentic but no longer any use: have the partner make a new one, unless that is going in
// circles.
Response replace_link(const Context& context, Reason reason, const Link& link, std::string_view page) {
    const Partner& partner = *link.partner;
    if (context.cookies.session_of(partner) != nullptr) {
        return redirect(Reason::already_signed_in, partner, absolute_url(context, partner, page));
    }
    const std::string counter = context.site.cookie_policy.marker_name(Marker::expired_links);
    const int64_t count =
        std::max<int64_t>(parse_integer(context.cookies.marker(Marker::expired_links)).value_or(0), 0);
    // Only a browser with cookies learns that a link is used, and the many who share one are not a loop.
    const bool may_lack_cookies = count == 0 && reason != Reason::link_used;
    if (count >= most_stale_links || (may_lack_cookies && count_repeat(context, "stale ", link, page) >
                                                              most_stale_links_without_cookies)) {
        const std::string cause =
            reason == Reason::link_used
                ? "it has been used; each link needs its own \"jti\""
                : fmt::format("it expired {} ago; compare the partner's clock with this machine's",
                              describe_duration(context.now - link.usable_until + jose::clock_skew));
        Response response = show_page(context, Reason::link_loop, &partner, page,
                                      "link after link is no use on arrival; of the last, " + cause);
        response.cookies.push_back(context.remove_cookie(counter));
        return response;
    }
    Response response = redirect(reason, partner, refresh_url(context, partner, page));
    response.cookies.push_back(context.set_cookie(counter, std::to_string(count + 1), stale_count_life));
    return response;
}

// A browser can also keep other cookies and drop ours, as in a frame. That shows as one entry after another,
// with a trip to the partner in between.
bool may_drop_cookies(const Context& context, const Link& link, std::string_view page) {
    return !context.sent_cookies ||
           (context.cookies.session_of(*link.partner) == nullptr &&
            was_sent_for_link(context, *link.partner, page) &&
            count_repeat(context, "entry ", link, page) > most_entries_without_our_cookies);
}

// Enough to tell Word or Outlook from the browser that they hand an address to.
std::string program_tag(const Context& context) {
    return std::to_string(crc32_z(0, as_bytes(context.user_agent.data()), context.user_agent.size()));
}

std::string check_url(const Context& context, const Partner& partner, std::string_view page) {
    return concat(
        {context.origin, endpoint_url(context, "/check", partner, page), "&by=", program_tag(context)});
}

Response accept(const Context& context, const Link& link, std::string_view page) {
    const Partner& partner = *link.partner;
    Response response =
        start_session(context, Reason::link_accepted, partner, link.profile, {}, page,
                      may_drop_cookies(context, link, page) ? check_url(context, partner, page)
                                                            : absolute_url(context, partner, page));
    if (!context.cookies.marker(Marker::expired_links).empty()) {
        response.cookies.push_back(
            context.remove_cookie(context.site.cookie_policy.marker_name(Marker::expired_links)));
    }
    return response;
}

// Nobody can tell whether the link has been used. Its member needs no link if they are signed in already.
Response do_without_store(const Context& context, const Link& link, std::string_view page) {
    const Partner& partner = *link.partner;
    const Session* session = context.cookies.session_of(partner);
    if (session != nullptr && session->member == context.keys.pseudonym(partner.name, link.profile.user_id)) {
        return redirect(Reason::already_signed_in, partner, absolute_url(context, partner, page));
    }
    return show_page(context, Reason::store_unavailable, &partner, page);
}

// Only a POST uses the link up, and only from a browser that has shown that it keeps cookies.
Step accept_once(const Context& context, Link link, std::string_view token, std::string page) {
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
    // Remembered for as long as a node with a slow clock would take the link.
    LinkClaim claim{context.keys.fingerprint(concat({"link ", partner.name, " ", link.identity})),
                    browser->fingerprint(context),
                    member_hash(context.keys, context.keys.pseudonym(partner.name, link.profile.user_id)),
                    link.usable_until + jose::clock_skew, nullptr};
    claim.then = [&context, link = std::move(link), page = std::move(page)](ClaimResult claimed) -> Step {
        if (claimed == ClaimResult::unavailable) {
            return do_without_store(context, link, page);
        }
        return claimed == ClaimResult::granted ? accept(context, link, page)
                                               : replace_link(context, Reason::link_used, link, page);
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
        const LinkError& refusal = link.error();
        return show_page(context, refusal.reason, refusal.partner, page, "link refused: " + refusal.cause);
    }
    const Partner& partner = *link->partner;
    if (std::string claimed = local_page(context, link->url); !claimed.empty()) {
        page = std::move(claimed);
    }
    if (context.dials.is_switched_off(partner)) {
        return show_page(context, Reason::partner_off, &partner);
    }
    if (context.now > link->usable_until) {
        return replace_link(context, Reason::link_expired, *link, page);
    }
    if (partner.links->once && may_enter(partner, link->profile.is_doctor())) {
        return accept_once(context, std::move(*link), token, std::move(page));
    }
    return accept(context, *link, page);
}

Step serve_entry(const Context& context) {
    if (const auto token = find_token(context.query, true)) {
        return enter_by_link(context, *token, context.post ? requested_page(context) : "");
    }
    return query_value(context.query, "partner") ? serve_login(context)
                                                 : show_page(context, Reason::link_missing, nullptr);
}

Step serve_cookie_check(const Context& context) {
    const Partner* partner = requested_partner(context);
    const std::string page = requested_page(context);
    if (partner == nullptr) {
        return show_page(context, Reason::unknown_partner, nullptr, page);
    }
    if (context.cookies.session_of(*partner) == nullptr) {
        // If the cookie went to another program, this one has not been tried yet.
        const auto sent_to = query_value(context.query, "by");
        return sent_to && *sent_to != program_tag(context)
                   ? start_sign_in(context, *partner, page)
                   : show_page(context, Reason::cookies_blocked, partner, page);
    }
    return redirect(Reason::already_signed_in, *partner, absolute_url(context, *partner, page));
}

} // namespace partner
