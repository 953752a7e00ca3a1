#pragma once

#include <string>

#include "access/site.h"
#include "base/text.h"
#include "partner/dials.h"
#include "session/session_cookies.h"
#include "signin/oauth/provider.h"

namespace partner {

class RepeatCounter {
public:
    // How often this key has come in quick succession, this time included. It may undercount: it only breaks
    // redirect loops for browsers that keep no cookies.
    virtual unsigned count_repeat(std::string_view key, Time now) = 0;
    virtual bool seen_recently(std::string_view key, Time now) const = 0;

protected:
    ~RepeatCounter() = default;
};

// All that a decision on one request depends on. It must outlive the steps that the decision takes.
struct Context {
    const Partners& partners;
    const KeyRing& keys;
    const Site& site;
    const Dials& dials;
    RevocationStore& revocations;
    RepeatCounter& repeats;
    Providers& providers;
    crypto::Random& random;

    const SessionCookies& cookies; // opened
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
        return site.cookie_policy.set(name, value, life, origin.starts_with("https:"));
    }
    std::string remove_cookie(std::string_view name) const { return set_cookie(name, "", 0s); }
};

} // namespace partner
