#pragma once

#include <string>
#include <string_view>

#include "partner/partner.h"
#include "partner/reason.h"

namespace partner {

// A link that its partner made, though it may have expired.
struct Link {
    const Partner* partner = nullptr;
    Profile profile;
    std::string url; // the claim, unchecked
    Time usable_until;
    // The same however the token is encoded. It may hold the user ID.
    std::string identity;
};

struct LinkError {
    Reason reason;
    const Partner* partner; // the one that the link names, if known
    std::string cause;
};

// Empty if the claims name none.
std::string named_partner_id(const Json& claims);

// The whole judgement of a token, for the module and for partnerctl alike.
Result<Link, LinkError> verify_link(std::string_view token, const Partners& partners, Time now);

} // namespace partner
