#pragma once

#include <string>

#include "base/text.h"
#include "session/session_cookies.h"
#include "signin/oauth/provider.h"
#include "access/site.h"

namespace partner::gate {

// All that a decision on one request depends on. It must outlive the steps that the decision takes.
struct Context {
    const Partners& partners;
    const KeyRing& keys;
    const Site& site;
    Ledger& ledger;
    Providers& providers;
    crypto::Random& random;

    const Jar& jar; // opened
    Time now;
    std::string origin{};     // "https://content.example"
    std::string_view path{};  // as sent
    std::string_view query{}; // or the form of a POST to an endpoint
    std::string_view user_agent{};
    bool navigation = true;
    bool post = false;
    bool prefetch = false;     // the browser asks ahead of a click that may never come
    bool sent_cookies = false; // anyone's

    std::string set_cookie(std::string_view name, std::string_view value, Duration life) const {
        return site.cookies.set(name, value, life, origin.starts_with("https:"));
    }
    std::string remove_cookie(std::string_view name) const { return set_cookie(name, "", 0s); }
};

} // namespace partner::gate
