#pragma once

#include "nginx/runtime/directive.h"

#include "base/http.h"

namespace partner::nginx {

// Every block that makes outgoing calls takes these settings: timeout and the three ssl_* settings.
class CallSettings {
public:
    void add_to(std::vector<Setting>& settings);

    // Call this after parsing the block. It checks the certificates, and returns a request template.
    HttpRequest finish(const Directive& opening);

private:
    Duration timeout_ = HttpRequest().timeout;
    TlsSettings tls_;
    std::string tls_place_;
};

} // namespace partner::nginx
