#pragma once

#include <string_view>

#include "base/http.h"
#include "base/result.h"
#include "crypto/openssl.h"

namespace partner::crypto {

// The first certificate in a PEM text, or null.
Owned<X509> parse_certificate(std::string_view pem);

// Finds at load what would otherwise fail each call: texts that are not PEM, or a key of another certificate.
Result<> check_tls_settings(const TlsSettings& tls);

} // namespace partner::crypto
