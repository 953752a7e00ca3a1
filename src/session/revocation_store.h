#pragma once

#include <optional>
#include <string_view>

#include "partner/partner.h"

namespace partner::gate {

// Where a new entry falls in its member's quota of the store.
enum class QuotaUse { within, reserve, exhausted };

// What the gate needs to know that no cookie can tell it. No answer may wait on the network.
class Ledger {
public:
    virtual bool is_switched_off(const Partner& partner) const = 0;

    // The store of logouts. gate/revocation.h says what its entries mean.
    virtual std::optional<Time> revoked_until(std::string_view id) const = 0;
    virtual void revoke(std::string_view id, Time until) = 0;
    virtual QuotaUse count_logout(std::string_view member_hash, Time until) = 0;
    // How long other nodes may go on renewing a session after it is revoked here, by this node's clock.
    virtual Duration revocation_delay() const = 0;
    // False while the other nodes' logouts cannot be read.
    virtual bool is_up_to_date() const = 0;

    // How often this key has come in quick succession, this time included. It may undercount: it only breaks
    // redirect loops for browsers that keep no cookies.
    virtual unsigned count_repeat(std::string_view key, Time now) = 0;
    virtual bool came_lately(std::string_view key, Time now) const = 0;

protected:
    ~Ledger() = default;
};

// What became of a browser's claim to a single-use link.
enum class Claimed { granted, taken, unavailable };

} // namespace partner::gate
