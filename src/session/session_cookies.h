#pragma once

#include <memory_resource>
#include <span>
#include <vector>

#include "base/cookie.h"
#include "partner/partner.h"
#include "session/cookie_policy.h"
#include "session/key_ring.h"
#include "session/revocation_store.h"
#include "session/session.h"

namespace partner {

// A session cookie that a browser sent.
struct SessionCookie {
    const Partner* partner;
    std::string_view sealed;
    std::optional<Session> session{}; // none: damaged, expired, foreign or logged out
};

// The gateway's own cookies in one request, as views of its headers.
class SessionCookies {
public:
    // The memory must last as long as the request, and be freed with it.
    explicit SessionCookies(std::pmr::memory_resource& memory) : held_(&memory), timed_out_(&memory) {}

    // Keeps the cookie if it is one of ours, and says whether it was.
    bool collect(const Cookie& cookie, const CookiePolicy& policy, const Partners& partners);

    // Opens the sessions, the first time that it is called.
    void open(const KeyRing& keys, const RevocationStore& revocations, Time now);

    bool empty() const { return empty_; }
    std::span<const SessionCookie> all() const { return held_; }
    // Sessions that only a shortened session_timeout has ended, and that a longer one would bring back.
    std::span<const SessionCookie> timed_out() const { return timed_out_; }

    // The newest live session that is wanted, or null.
    template <class Predicate>
    const SessionCookie* newest(Predicate wanted) const {
        const SessionCookie* found = nullptr;
        for (const SessionCookie& held : held_) {
            if (held.session && (found == nullptr || held.session->issued >= found->session->issued) &&
                wanted(held)) {
                found = &held;
            }
        }
        return found;
    }

    const Session* session_of(const Partner& partner) const;
    std::string_view marker(Marker marker) const { return markers_[static_cast<size_t>(marker)]; }

private:
    std::pmr::vector<SessionCookie> held_;
    std::pmr::vector<SessionCookie> timed_out_;
    std::array<std::string_view, marker_names.size()> markers_;
    bool empty_ = true;
    bool opened_ = false;
};

} // namespace partner
