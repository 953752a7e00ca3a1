#pragma once

#include <optional>
#include <string>

#include "partner/partner.h"
#include "diagnose/transcript.h"

namespace partner::onboard {

// Reads the partner's header and footer as the gateway would. A personal one is tried with the token too.
void check_snippets(Transcript& out, const gate::Partner& partner, const std::optional<std::string>& token);

} // namespace partner::onboard
