#pragma once

#include "base/file.h"
#include "base/secret_file_warning.h"
#include "cli/command.h"
#include "crypto/certificate.h"
#include "partner/partner.h"

// Reads the secrets and certificates that flags name. An unusable file ends the command.
namespace partner::cli {

inline Secret load_optional_secret(const std::string& path) {
    return path.empty() ? Secret() : expect(read_secret(path));
}

inline Secret load_link_secret(const std::string& path) {
    Secret secret = expect(read_link_secret(path));
    if (const auto warning = secret_file_warning(path, secret.reveal())) {
        warn(*warning);
    }
    return secret;
}

struct TlsFiles {
    std::string trusted, certificate, key;

    std::shared_ptr<const TlsSettings> load() const {
        TlsSettings tls{std::string(load_optional_secret(trusted).reveal()),
                        std::string(load_optional_secret(certificate).reveal()), load_optional_secret(key)};
        expect(crypto::check_tls_settings(tls));
        return std::make_shared<const TlsSettings>(std::move(tls));
    }
};

} // namespace partner::cli
