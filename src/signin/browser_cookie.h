#pragma once

#include "base/base64.h"
#include "signin/context.h"

namespace partner {

// A member has this long to fill in the partner's login form.
constexpr Duration sign_in_timeout = 1h;

// A cookie that identifies a browser. All its tabs share it, so abandoned sign-ins leave no extra cookies.
class BrowserCookie {
public:
    // Returns nullopt if the request has no valid browser cookie.
    static std::optional<BrowserCookie> known(const Context& context) {
        const std::string_view value = context.cookies.marker(Marker::browser);
        const bool ours = base64url_decode(value).value_or("").size() == size;
        return ours ? std::optional(BrowserCookie(std::string(value))) : std::nullopt;
    }

    static BrowserCookie known_or_new(const Context& context) {
        const auto browser = known(context);
        return browser ? *browser : BrowserCookie(base64url_encode(context.random.bytes(size)));
    }

    std::string fingerprint(const Context& context) const {
        return context.keys.fingerprint("browser " + value_);
    }

    std::string cookie(const Context& context) const {
        return context.set_cookie(context.site.cookie_policy.marker_name(Marker::browser), value_,
                                  sign_in_timeout);
    }

private:
    static constexpr size_t size = 16;

    explicit BrowserCookie(std::string value) : value_(std::move(value)) {}

    std::string value_;
};

} // namespace partner
