#pragma once

#include "signin/context.h"
#include "signin/oauth/oauth.h"
#include "signin/oauth/state.h"
#include "signin/step.h"

// Sending a member to their partner.
namespace partner {

// To the partner's authorize URL, or else to where it makes a link.
Step start_sign_in(const Context& context, const Partner& partner, std::string_view page,
                   bool restarted = false);

std::string refresh_url(const Context& context, const Partner& partner, std::string_view page);
// Whether anyone has just been sent to this partner for a link to this page.
bool was_sent_for_link(const Context& context, const Partner& partner, std::string_view page);
Attempt attempt_of(const Context& context, const SignInState& state);

// What an endpoint's "partner" and "url" parameters ask for.
const Partner* requested_partner(const Context& context);
std::string requested_page(const Context& context);

Step serve_login(const Context& context);

} // namespace partner
