#pragma once

#include "partner/partner.h"

// The switches in the partner_dials file. Asking reads one byte of shared memory. Only for workers.
namespace partner::nginx::dials {

bool partner_is_off(const Partner& partner);
bool personalisation_is_off();

} // namespace partner::nginx::dials
