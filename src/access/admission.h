#pragma once

#include "signin/context.h"
#include "signin/step.h"

// Who may see a gated location.
namespace partner::gate {

// The partner that "?partner=NAME" names. Any other value is the origin's business.
const Partner* named_partner(std::string_view query, const Partners& partners);

// Whether a session that is live may be used at present.
bool is_in_good_standing(const Partner& partner, const Session& session, const Ledger& ledger);

// The session that lets this request in, or null. `only` narrows the choice to one partner.
// Runs for every gated request, so it builds nothing.
const Held* admit(const Jar& jar, const Access& access, const Partner* only, const Ledger& ledger);

// What to do with a request that admit() did not let in.
Step turn_away(const Context& context, const Access& access);

} // namespace partner::gate
