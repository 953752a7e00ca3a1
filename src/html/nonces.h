#pragma once

#include <string>
#include <string_view>

namespace partner::html {

// The nonces that a page's Content-Security-Policy requires on scripts and styles. Each may be empty.
struct Nonces {
    // If there are several policies, the first nonce is used. A nonce is safe in a quoted attribute.
    void read_policy(std::string_view policies);

    std::string script;
    std::string style;
};

} // namespace partner::html
