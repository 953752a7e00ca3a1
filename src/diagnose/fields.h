#pragma once

#include "partner/profile.h"
#include "diagnose/transcript.h"

// What becomes of each field of a profile. Only values that the gateway would keep are ever shown.
namespace partner::onboard {

void list_fields(Transcript& out, const Json& document, const gate::ProfileRules& rules, gate::Source source,
                 const gate::Profile& profile);

// What to do about a document in which the gateway finds no user ID.
std::string mend_user_id(const Json& document);

} // namespace partner::onboard
