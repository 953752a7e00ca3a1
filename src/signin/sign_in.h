#pragma once

#include "signin/context.h"
#include "signin/oauth/oauth.h"
#include "signin/oauth/state.h"
#include "signin/step.h"

// A sign-in starts with a redirect to the member's partner.
namespace partner {

// Redirects to the partner's authorization endpoint or, without OAuth, to the URL that issues its links.
Step start_sign_in(const Context& context, const Partner& partner, std::string_view page,
                   bool restarted = false);

std::string refresh_url(const Context& context, const Partner& partner, std::string_view page);
// Whether anyone has just been sent to this partner for a link to this page.
bool was_sent_for_link(const Context& context, const Partner& partner, std::string_view page);
Attempt attempt_of(const Context& context, const SignInState& state);

// These read an endpoint's "partner" and "url" parameters.
const Partner* requested_partner(const Context& context);
std::string requested_page(const Context& context);

Step serve_login(const Context& context);

} // namespace partner
