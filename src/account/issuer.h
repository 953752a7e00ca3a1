#pragma once

#include <set>
#include <string>
#include <vector>

namespace partner {

struct RequiredClaim {
    std::string name;
    std::vector<std::string> values; // any one of them
};

struct UpstreamHeader {
    std::string name;
    std::string value;
};

// The publisher's account service: how its users show that they are signed in, and which tokens count.
struct Issuer {
    std::string name;
    std::vector<RequiredClaim> claims;
    std::set<std::string, std::less<>> allowed_users; // empty: everyone
    std::string token_cookie;
    std::string signed_in_header;
    std::string signed_in_cookie;
    std::string sign_in_url;
    std::string sign_in_parameter = "return_to";
    std::vector<UpstreamHeader> upstream_headers;
};

} // namespace partner
