#pragma once

#include "nginx/runtime/ngx.h"

#include "crypto/random.h"
#include "fetch/client.h"

// These per-worker objects are created on first use, so never before the fork. They hold no settings.
namespace partner::nginx {

crypto::Random& worker_random();

// Starts an outgoing call that no request waits on, or that has its own way to wake one.
// The call does not keep a worker that is shutting down alive.
[[nodiscard]] fetch::PendingCall start_call(HttpRequest request, fetch::Client::Callback done);

void stop_worker(ngx_cycle_t* cycle) noexcept;

} // namespace partner::nginx
