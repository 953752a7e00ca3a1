#pragma once

#include <optional>
#include <string>

#include "diagnose/transcript.h"
#include "partner/partner.h"

namespace partner::diagnose {

constexpr std::array<std::string_view, 3> client_auth_names{"post", "basic", "basic_raw"};

// Signs one member in with the gateway's own messages, and gives the access token if it got that far.
// If the server takes the client's credentials only in another way, the partner's client_auth is changed.
std::optional<std::string> check_sign_in(Transcript& out, Partner& partner, std::string redirect_uri,
                                         Duration wait);

} // namespace partner::diagnose
