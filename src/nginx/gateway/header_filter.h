#pragma once

namespace partner::nginx {

// The gate's part of every response: its cookies, the challenge of a 401, and the public URL in a redirect.
void install_header_filter();

} // namespace partner::nginx
