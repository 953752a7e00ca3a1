#pragma once

#include "signin/context.h"

// Ending a session so that it stays ended, at a bounded cost for each member.
//
// The store holds IDs, each until a time. A session ID is a keyed hash of its member (8 bytes), then 8 random
// bytes. With zeros in place of those it is the member's cutoff ID, which ends every session of the member
// that expires no later than the entry does. That one entry takes over once a member's quota is used up.
//
// Version 1 session IDs are 16 random bytes. They have no cutoff, and nodes that issue them know of none.
namespace partner::gate {

// Stands for a member in the store: 8 bytes, from which the pseudonym cannot be found.
std::string member_hash(const KeyRing& keys, std::string_view pseudonym);

bool is_cutoff_id(std::string_view id);

// Runs for every session cookie, so it allocates nothing.
bool is_revoked(const Session& session, const Ledger& ledger);

// Revokes each session of this partner that the browser sent, but for those with the ID of `kept`.
// With no partner, it revokes those of every partner.
void revoke_sessions(const Context& context, const Partner* partner, const Session* kept = nullptr);

// The browser's live session, if it is this member's.
const Session* renewable_session(const Context& context, const Partner& partner, std::string_view pseudonym);

struct SessionTerm {
    std::string id;
    Time expires;
};

// The ID and expiry for a member who signs in now, with this browser.
SessionTerm new_session_term(const Context& context, const Partner& partner, std::string_view pseudonym);

} // namespace partner::gate
