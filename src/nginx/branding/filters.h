#pragma once

namespace partner::nginx::branding {

// Call this in postconfiguration.
void add_filters();

} // namespace partner::nginx::branding
