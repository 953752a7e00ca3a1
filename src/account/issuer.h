#pragma once

#include <set>
#include <string>
#include <vector>

namespace partner {

struct RequiredClaim {
    std::string name;
    std::vector<std::string> values; // The claim must match one of these.
};

struct UpstreamHeader {
    std::string name;
    std::string value;
};

// The settings of the publisher's account service: how a request shows that its user is signed in, and which
// tokens are accepted.
struct Issuer {
    std::string name;
    std::vector<RequiredClaim> claims;
    std::set<std::string, std::less<>> allowed_users; // If it is empty, every user is allowed.
    std::string token_cookie;
    std::string signed_in_header;
    std::string signed_in_cookie;
    std::string sign_in_url;
    std::string sign_in_parameter = "return_to";
    std::vector<UpstreamHeader> upstream_headers;
};

} // namespace partner
