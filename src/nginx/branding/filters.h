#pragma once

namespace partner::nginx::branding {

// In postconfiguration.
void add_filters();

} // namespace partner::nginx::branding
