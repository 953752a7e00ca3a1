#include "nginx/runtime/call_settings.h"

#include "base/text.h"
#include "crypto/certificate.h"

namespace partner::nginx {

void CallSettings::add_to(std::vector<Setting>& settings) {
    const auto read_pem = [this](const Directive& d) {
        tls_place_ = d.place();
        return d.secret(d[0]);
    };
    settings.insert(
        settings.end(),
        {{"timeout", "TIME", [this](const Directive& d) { timeout_ = d.duration(d[0]); }},
         {"ssl_trusted_certificate", "FILE",
          [this, read_pem](const Directive& d) { tls_.trusted_certificates = read_pem(d).reveal(); }},
         {"ssl_certificate", "FILE",
          [this, read_pem](const Directive& d) { tls_.certificate = read_pem(d).reveal(); }},
         {"ssl_certificate_key", "FILE",
          [this, read_pem](const Directive& d) { tls_.certificate_key = read_pem(d); }}});
}

HttpRequest CallSettings::finish(const Directive& opening) {
    if (const auto checked = crypto::check_tls_settings(tls_); !checked) {
        throw ConfigError(fmt::format("{} (ssl_trusted_certificate, ssl_certificate, ssl_certificate_key)",
                                      checked.error().message),
                          tls_place_);
    }
    return {.timeout = timeout_,
            .tls = std::make_shared<const TlsSettings>(std::move(tls_)),
            .queue = concat({opening.name(), " ", opening[0]})};
}

} // namespace partner::nginx
