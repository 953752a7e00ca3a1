#include "session/cookie_policy.h"

#include "base/text.h"

namespace partner {

std::string CookiePolicy::session_name(std::string_view partner_name) const {
    return concat({name, "_", partner_name});
}

std::string CookiePolicy::marker_name(Marker marker) const {
    return concat({name, "-", marker_names[static_cast<size_t>(marker)]});
}

std::string CookiePolicy::set(std::string_view cookie_name, std::string_view value, Duration lifetime,
                              bool https) const {
    // Browsers drop a cross-site or partitioned cookie that is not Secure.
    const bool secure = https || cross_site || partitioned;
    return concat({cookie_name, "=", value,
                   "; Path=/; Max-Age=", std::to_string(whole_seconds(lifetime + 999ms)),
                   domain.empty() ? "" : "; Domain=", domain, "; HttpOnly", secure ? "; Secure" : "",
                   cross_site ? "; SameSite=None" : "; SameSite=Lax", partitioned ? "; Partitioned" : ""});
}

} // namespace partner
