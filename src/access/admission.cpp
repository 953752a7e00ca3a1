#include "access/admission.h"

#include "base/url.h"

namespace partner {

bool is_wanted(const SessionCookie& held, const Access& access, const Partner* only) {
    return (only == nullptr || held.partner == only) && access.includes(*held.partner);
}

const Partner* named_partner(std::string_view query, const Partners& partners) {
    const auto name = query_value(query, "partner");
    return name ? partners.named(*name) : nullptr;
}

bool is_usable(const Partner& partner, const Session& session, const Dials& dials) {
    return may_enter(partner, session.doctor) && !dials.is_switched_off(partner);
}

const SessionCookie* find_session(const SessionCookies& cookies, const Access& access, const Partner* only,
                                  const Dials& dials) {
    return cookies.newest([&](const SessionCookie& held) {
        return is_wanted(held, access, only) && is_usable(*held.partner, *held.session, dials);
    });
}

} // namespace partner
