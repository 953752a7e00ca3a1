#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>

#include "gate/ledger.h"

// What must be remembered on the server: logouts and used links. It is there whenever a partner is.
namespace partner::nginx::store {

// Never waits on Redis, and takes no lock for a session that is live.
bool is_revoked(std::string_view session_id);
void revoke(std::string_view session_id, Time until);

// Grants a single-use link to the first browser that claims it, as often as that browser asks. Both IDs are
// 16-byte fingerprints.
//
// `resume` must finalize r. It runs before this returns, or later from the event loop; if r ends first, it
// never runs.
void claim(ngx_http_request_t* r, std::string_view link_id, std::string_view browser_id, Time until,
           std::function<void(gate::Claimed)> resume);

} // namespace partner::nginx::store
