#pragma once

#include "nginx/runtime/directive.h"

#include "base/http.h"

namespace partner::nginx {

// The lines that every block with outgoing calls takes: timeout and the three ssl_* settings.
class CallSettings {
public:
    void add_to(std::vector<Setting>& settings);

    // After the block has been read: checks the certificates, and gives what every call starts from.
    HttpRequest finish(const Directive& opening);

private:
    Duration timeout_ = HttpRequest().timeout;
    TlsSettings tls_;
    std::string tls_place_;
};

} // namespace partner::nginx
