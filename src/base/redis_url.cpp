#include "base/redis_url.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"

namespace partner {
namespace {

constexpr std::string_view scheme = "redis://";

Error invalid(std::string_view what) {
    return {fmt::format("{}; write redis://[user:password@]host:port[/db]", what)};
}

bool is_host(std::string_view host, bool bracketed) {
    return !host.empty() && std::all_of(host.begin(), host.end(), [bracketed](char c) {
        return is_alnum(c) || contains(bracketed ? ":." : "-._", {&c, 1});
    });
}

} // namespace

Result<RedisUrl> RedisUrl::parse(std::string_view text) {
    if (starts_with_nocase(text, "rediss://")) {
        return Error{"TLS to Redis is not supported; use redis:// to a TLS tunnel on this machine, such as a "
                     "stream server with proxy_ssl"};
    }
    if (!starts_with_nocase(text, scheme)) {
        return invalid("the URL does not start with redis://");
    }
    text.remove_prefix(scheme.size());

    RedisUrl url;
    // The last "@", so that a password pasted in with "@" or "/" is never taken for the host.
    if (const size_t at = text.rfind('@'); at != std::string_view::npos) {
        std::string_view credentials = text.substr(0, at);
        if (contains(credentials, ":")) {
            url.user = percent_decode(take_until(credentials, ':'));
        }
        url.password = Secret(percent_decode(credentials));
        text.remove_prefix(at + 1);
    }

    std::string_view authority = take_until(text, '/');
    const bool bracketed = authority.starts_with('[') && contains(authority, "]");
    const size_t host_end =
        bracketed ? authority.find(']') + 1 : std::min(authority.find(':'), authority.size());
    url.host = bracketed ? authority.substr(1, host_end - 2) : authority.substr(0, host_end);
    if (!is_host(url.host, bracketed)) {
        return invalid("the URL has no valid host");
    }
    authority.remove_prefix(host_end);
    if (!authority.empty()) {
        const int64_t port = authority.starts_with(':') ? parse_integer(authority.substr(1)).value_or(0) : 0;
        if (port < 1 || port > UINT16_MAX) {
            return invalid("the URL's port is not a number from 1 to 65535");
        }
        url.port = static_cast<uint16_t>(port);
    }
    url.database = text.empty() ? 0 : parse_integer(text).value_or(-1);
    if (url.database < 0) {
        return invalid("the URL's path is not a database number");
    }
    return url;
}

std::string RedisUrl::address() const {
    const bool ipv6 = contains(host, ":");
    return concat({ipv6 ? "[" : "", host, ipv6 ? "]:" : ":", std::to_string(port)});
}

} // namespace partner
