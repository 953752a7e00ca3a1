#include "nginx/personalise/token_renewal.h"

#include "base/url.h"
#include "nginx/gateway/request_ctx.h"
#include "nginx/gateway/send_response.h"
#include "nginx/gateway/shared_state.h"
#include "nginx/runtime/headers.h"
#include "signin/page_url.h"
#include "signin/pages.h"

namespace partner::nginx::personalise {
namespace {

// More than one, because several tabs may find the token expired together.
constexpr int64_t max_renewals = 3;
constexpr Duration renewal_cookie_life = 15s;
// Two redirects each, and browsers give up at twenty.
constexpr unsigned max_renewals_without_our_cookie = 7;

std::string_view renewal_cookie(ngx_http_request_t* r) {
    return request_ctx(r).cookies.marker(Marker::bad_tokens);
}

int64_t renewals_so_far(ngx_http_request_t* r) {
    return std::clamp<int64_t>(parse_integer(renewal_cookie(r)).value_or(0), 0, max_renewals);
}

std::string set_renewal_cookie(const ngx_http_request_t* r, std::string_view value, Duration life) {
    const CookiePolicy& policy = server_conf(r).site.cookie_policy;
    return policy.set(policy.marker_name(Marker::bad_tokens), value, life,
                      public_origin(r).starts_with("https:"));
}

std::string sign_in_url(const ngx_http_request_t* r, const Issuer& issuer) {
    const std::string target = escape_unsafe(view(r->unparsed_uri));
    const std::string_view page = embeddable_page(target);
    const std::string page_url = concat({public_origin(r), page.starts_with('/') ? "" : "/", page});
    return append_query(issuer.sign_in_url, form_encode({{issuer.sign_in_parameter, page_url}}));
}

} // namespace

bool is_in_renewal_loop(ngx_http_request_t* r, std::string_view token) {
    if (!renewal_cookie(r).empty() || !is_navigation(r)) {
        return renewals_so_far(r) == max_renewals;
    }
    // A browser that keeps no new cookies, ours or the account service's, sends the same request each time.
    return count_repeat(r, concat({"token ", view(r->connection->addr_text), " ", view(r->unparsed_uri), " ",
                                   request_header(r, "Cookie"), " ", token})) >
           max_renewals_without_our_cookie;
}

ngx_int_t redirect_for_new_token(ngx_http_request_t* r, const Issuer& issuer, PersonalReason reason) {
    if (is_navigation(r)) {
        return send_response(r, {.location = sign_in_url(r, issuer),
                                 .cookies = {set_renewal_cookie(r, std::to_string(renewals_so_far(r) + 1),
                                                                renewal_cookie_life)}});
    }
    return send_response(r, {.status = NGX_HTTP_UNAUTHORIZED,
                             .page = plain_page(word_for(reason), "Please sign in again",
                                                "Your sign-in needs renewing. Continue, then try once more.",
                                                "Continue", sign_in_url(r, issuer))});
}

void reset_renewal_count(ngx_http_request_t* r) {
    if (!renewal_cookie(r).empty()) {
        request_ctx(r).response_cookies.push_back(view(copy_to(r->pool, set_renewal_cookie(r, "", 0s))));
    }
}

} // namespace partner::nginx::personalise
