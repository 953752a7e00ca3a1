#pragma once

#include "diagnose/transcript.h"
#include "partner/profile.h"

// Shows what the gateway does with each field of a profile. Only values that it would keep are printed.
namespace partner::diagnose {

void list_fields(Transcript& out, const Json& document, const ProfileRules& rules, Source source,
                 const Profile& profile);

// Returns advice for a document in which the gateway finds no user ID.
std::string fix_for_user_id(const Json& document);

} // namespace partner::diagnose
