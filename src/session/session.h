#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/time.h"

namespace partner {

// What a session cookie holds, as views of the record that it was read from.
struct Session {
    static constexpr size_t id_size = 16;

    // What a personal header or footer is fetched with.
    enum class Credential : uint8_t { none = 0, access_token = 1, user_id = 2 };

    std::string_view id; // see gate/revocation.h
    Time issued;
    Time expires;
    std::string_view member; // the pseudonym: 22 characters of base64url
    std::string_view specialty;
    std::string_view seniority;
    std::string_view country;
    std::optional<bool> doctor;
    std::string_view groups; // comma-separated
    Credential credential_kind = Credential::none;
    std::string_view credential;
};

// A fixed binary layout, so that a request with a session parses no JSON.
std::string write_session(const Session& session);
std::optional<Session> read_session(std::string_view record);

} // namespace partner
