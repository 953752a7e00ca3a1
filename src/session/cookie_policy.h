#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

namespace partner {

// The gateway's cookies besides sessions.
enum class Marker {
    browser,       // ties a sign-in or a single-use link to the browser that began it
    expired_links, // counts expired links in a row
    bad_tokens,    // counts returns from the account service with a bad token
};

constexpr std::array<std::string_view, 3> marker_names{"browser", "expired", "retried"};

// How the gateway names and scopes its cookies: NAME_partner for a session, NAME-marker for the others.
struct CookiePolicy {
    std::string name = "partner";
    std::string domain;
    bool cross_site = false;
    bool partitioned = false;

    std::string session_name(std::string_view partner_name) const;
    std::string marker_name(Marker marker) const;

    // A Set-Cookie value. Every cookie is set and removed with the same attributes, or removing would miss.
    std::string set(std::string_view cookie_name, std::string_view value, Duration life, bool https) const;
    std::string remove(std::string_view cookie_name, bool https) const {
        return set(cookie_name, "", 0s, https);
    }
};

} // namespace partner
