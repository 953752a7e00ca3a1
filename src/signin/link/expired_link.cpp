#include "signin/link/expired_link.h"

#include "jose/claims.h"
#include "signin/page_url.h"
#include "signin/pages.h"
#include "signin/sign_in.h"

namespace partner {
namespace {

constexpr int64_t max_expired_links = 3;
constexpr Duration counter_cookie_lifetime = 30s;
// This limit is for a browser without cookies. Each round is two redirects, and browsers give up at twenty.
constexpr unsigned max_expired_links_without_cookies = 7;

std::string describe_loop(const Context& context, Reason reason, const Link& link) {
    std::string cause = "it has been used; each link needs its own \"jti\"";
    if (reason != Reason::link_used) {
        cause = fmt::format("it expired {} ago; compare the partner's clock with this machine's",
                            describe_duration(context.now - link.usable_until + jose::clock_skew));
    }
    return fmt::format("several links in a row were unusable on arrival; of the last, {}", cause);
}

} // namespace

unsigned count_repeated_links(const Context& context, std::string_view kind, const Link& link,
                              std::string_view page) {
    return context.repeats.count_repeat(
        concat({kind, link.partner->name, " ", link.profile.user_id, " ", page}), context.now);
}

Response redirect_for_new_link(const Context& context, Reason reason, const Link& link,
                               std::string_view page) {
    const Partner& partner = *link.partner;
    if (context.cookies.session_of(partner) != nullptr) {
        return redirect(Reason::already_signed_in, partner, absolute_url(context, partner, page));
    }
    const std::string counter = context.site.cookie_policy.marker_name(Marker::expired_links);
    const int64_t count =
        std::max<int64_t>(parse_integer(context.cookies.marker(Marker::expired_links)).value_or(0), 0);
    // Only a browser with cookies can get link_used, and many people who share one link are not a loop.
    const bool may_lack_cookies = count == 0 && reason != Reason::link_used;
    if (count >= max_expired_links ||
        (may_lack_cookies &&
         count_repeated_links(context, "stale ", link, page) > max_expired_links_without_cookies)) {
        Response response =
            show_page(context, Reason::link_loop, &partner, page, describe_loop(context, reason, link));
        response.cookies.push_back(context.remove_cookie(counter));
        return response;
    }
    Response response = redirect(reason, partner, refresh_url(context, partner, page));
    response.cookies.push_back(
        context.set_cookie(counter, std::to_string(count + 1), counter_cookie_lifetime));
    return response;
}

} // namespace partner
