#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/result.h"
#include "base/secret.h"
#include "base/time.h"

// An outgoing call as plain values, so that the code which decides on a call need not know who carries it.
namespace partner {

// PEM texts, read while the configuration loads. Verification is always on.
struct TlsSettings {
    std::string trusted_certificates; // empty: the system's
    std::string certificate;
    Secret certificate_key;
};

struct HttpRequest {
    std::string url{};
    std::vector<std::string> headers{}; // "Name: value"
    std::string form{};                 // a form-encoded body; with one, the call is a POST
    Duration timeout = 5s;              // for the whole call, waiting in its lane included
    size_t max_response_size = size_t{256} * 1024;
    std::shared_ptr<const TlsSettings> tls{};
    // Calls in one lane share a bound on how many are in flight; the rest wait their turn.
    std::string queue{};
    size_t max_concurrent = 64;
};

// A complete answer of any status, decompressed. Redirects are not followed.
struct HttpResponse {
    int status = 0;
    std::string content_type{};
    std::string location{};
    std::string body{};

    bool ok() const { return status >= 200 && status < 300; }
};

struct HttpFailure {
    enum class Kind { unreachable, tls, timed_out, too_large, broken, overloaded };

    Kind kind;
    std::string message;
};

using HttpOutcome = Result<HttpResponse, HttpFailure>;

} // namespace partner
