#pragma once

#include <optional>
#include <string>

#include "diagnose/transcript.h"
#include "partner/partner.h"

namespace partner::diagnose {

// Reads the partner's header and footer as the gateway would. A personal one is also fetched with the token.
void check_snippets(Transcript& out, const Partner& partner, const std::optional<std::string>& token);

} // namespace partner::diagnose
