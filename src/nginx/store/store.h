#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>

#include "signin/step.h"

// What must be remembered on the server: logouts and used links. It is there whenever a partner is.
namespace partner::nginx::store {

// Call for each partner while the configuration loads.
void note_session_timeout(ngx_conf_t* cf, Duration timeout);

// These are RevocationStore's. None waits on Redis, and looking up an ID that is not revoked takes no lock.
std::optional<Time> revoked_until(std::string_view id);
void revoke(std::string_view id, Time until);
QuotaUse count_logout(std::string_view member_hash, Time until);
Duration revocation_delay();
bool is_up_to_date();

// Grants a single-use link to the first browser that claims it, as often as that browser asks.
//
// `resume` must finalize r. It runs before this returns, or later from the event loop; if r ends first, it
// never runs.
void claim(ngx_http_request_t* r, const LinkClaim& claim, std::function<void(ClaimResult)> resume);

} // namespace partner::nginx::store
