#pragma once

namespace partner::nginx {

// The filter adds the gateway's cookies, the challenge of a 401, and the public URL of a redirect.
void install_header_filter();

} // namespace partner::nginx
