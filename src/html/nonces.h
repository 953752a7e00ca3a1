#pragma once

#include <string>
#include <string_view>

namespace partner::html {

// What a page's Content-Security-Policy asks of scripts and styles. Empty where it names no nonce.
struct Nonces {
    // Of several policies, the first that names a nonce gives it. A nonce is safe in a quoted attribute.
    void read_policy(std::string_view policies);

    std::string script;
    std::string style;
};

} // namespace partner::html
