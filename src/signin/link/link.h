#pragma once

#include <string>
#include <string_view>

#include "partner/partner.h"
#include "partner/reason.h"

namespace partner {

// A verified link. It may have expired.
struct Link {
    const Partner* partner = nullptr;
    Profile profile;
    std::string url; // The "url" claim has not been validated.
    Time usable_until;
    // This identifies the link however its token is encoded. It may contain the user ID.
    std::string identity;
};

struct LinkError {
    Reason reason;
    const Partner* partner; // It is null if the link names no known partner.
    std::string cause;
};

// The result is empty if the claims name no partner.
std::string named_partner_id(const Json& claims);

// Verifies a link's token and its claims. Both the module and partnerctl use this.
Result<Link, LinkError> verify_link(std::string_view token, const Partners& partners, Time now);

} // namespace partner
