#pragma once

#include <optional>
#include <string>
#include <unordered_map>

#include "events/click.h"
#include "session/key_ring.h"

namespace partner::nginx::events {

// A sealed page is the same for every member, so a worker seals each once and a page view pays no encryption.
class SealedPages {
public:
    // The view lasts until the next call.
    std::string_view seal(const report::Page& page, const KeyRing& keys, crypto::Random& random);

    // For report::read_page.
    static std::optional<std::string> open(std::string_view sealed, const KeyRing& keys);

private:
    std::unordered_map<std::string, std::string> by_record_;
    size_t size_ = 0;
};

} // namespace partner::nginx::events
