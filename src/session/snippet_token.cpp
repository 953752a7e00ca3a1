#include "session/snippet_token.h"

#include "base/text.h"

namespace partner {

std::string snippet_token(const Partner& partner, const Session& session, Time now) {
    if (session.credential_kind == Session::Credential::access_token) {
        return std::string(session.credential);
    }
    if (session.credential_kind != Session::Credential::user_id || !partner.links ||
        partner.links->secrets.empty()) {
        return {};
    }
    return partner.links->secrets.front().signing.sign(
        concat({R"({"partnerid":)", quote_json(partner.id), R"(,"userid":)", quote_json(session.credential),
                R"(,"aud":)", quote_json(snippet_audience), R"(,"iat":)", std::to_string(unix_seconds(now)),
                R"(,"exp":)", std::to_string(unix_seconds(now + 2min)), "}"}));
}

} // namespace partner
