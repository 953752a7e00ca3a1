#pragma once

#include "diagnose/transcript.h"
#include "partner/profile.h"

// What becomes of each field of a profile. Only values that the gateway would keep are ever shown.
namespace partner::diagnose {

void list_fields(Transcript& out, const Json& document, const ProfileRules& rules, Source source,
                 const Profile& profile);

// What to do about a document in which the gateway finds no user ID.
std::string mend_user_id(const Json& document);

} // namespace partner::diagnose
