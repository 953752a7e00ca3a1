#pragma once

#include <string_view>

#include "gate/partner.h"

namespace partner::gate {

// What the gate needs to know that no cookie can tell it. No answer may wait on the network.
class Ledger {
public:
    virtual bool is_switched_off(const Partner& partner) const = 0;
    virtual bool is_revoked(std::string_view session_id) const = 0;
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
