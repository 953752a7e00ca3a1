#pragma once

#include <optional>
#include <string_view>

#include "base/time.h"

namespace partner {

// Where a new entry falls in its member's quota of the store.
enum class QuotaUse { within, reserve, exhausted };

// The store of logouts. session/revocation.h says what its entries mean. No method may wait on the network.
class RevocationStore {
public:
    virtual std::optional<Time> revoked_until(std::string_view id) const = 0;
    virtual void revoke(std::string_view id, Time until) = 0;
    virtual QuotaUse count_logout(std::string_view member_hash, Time until) = 0;
    // How long other nodes may go on renewing a session after it is revoked here, by this node's clock.
    virtual Duration revocation_delay() const = 0;
    // False while the other nodes' logouts cannot be read.
    virtual bool is_up_to_date() const = 0;

protected:
    ~RevocationStore() = default;
};

// What became of a browser's claim to a single-use link.
enum class ClaimResult { granted, taken, unavailable };

} // namespace partner
