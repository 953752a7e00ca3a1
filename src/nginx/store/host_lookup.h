#pragma once

#include "nginx/runtime/timer.h"

#include <future>
#include <string>
#include <vector>

#include "base/result.h"

namespace partner::nginx::store {

// Finds a host's addresses as the rest of the machine does, /etc/hosts included, and needs no `resolver`.
// getaddrinfo blocks, so a thread of its own makes the call; nothing ever waits for that thread.
class HostLookup {
public:
    using Addresses = Result<std::vector<std::string>>;

    // `done` runs from the event loop, with numeric addresses.
    HostLookup(std::string host, std::function<void(Addresses)> done);

    // Does nothing while a look-up is under way.
    void start();

private:
    void poll();

    std::string host_;
    std::function<void(Addresses)> done_;
    std::future<Addresses> answer_;
    Timer timer_{Timer::Kind::background, [this] { poll(); }};
};

} // namespace partner::nginx::store
