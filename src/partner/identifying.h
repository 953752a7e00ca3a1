#pragma once

#include <string_view>

namespace partner {

// Returns true if a text contains something like an email address, a phone number or a full UK postcode.
bool looks_identifying(std::string_view text);

} // namespace partner
