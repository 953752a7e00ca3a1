#include "nginx/personalise/issuer_block.h"

#include <algorithm>
#include <map>

#include "account/personalisation.h"
#include "nginx/runtime/call_settings.h"

namespace partner::nginx::personalise {
namespace {

using Options = std::map<std::string_view, std::string_view>;

// The NAME=VALUE arguments that follow a URL.
Options read_options(const Directive& d, std::initializer_list<std::string_view> names) {
    Options options;
    for (size_t i = 1; i < d.arguments().size(); ++i) {
        std::string_view value = d[i];
        const std::string_view name = take_until(value, '=');
        if (std::ranges::find(names, name) == names.end() || value.empty() ||
            !options.emplace(name, value).second) {
            d.fail(fmt::format("\"{}\": invalid option {}; it takes {}=..., once", d.name(), quote(d[i]),
                               join({names.begin(), names.end()}, "=... and ")));
        }
    }
    return options;
}

// The name of a header or of a cookie: a token of RFC 9110.
std::string read_name(const Directive& d) {
    if (d[0].empty() || !is_alnum_or(d[0], "!#%&'*+-.^_`|~")) {
        d.fail(fmt::format(R"("{}": invalid name {}; write the bare name, with no ":", "=" or variable)",
                           d.name(), quote(d[0])));
    }
    return std::string(d[0]);
}

// nginx keeps its own note of these, so replacing the client's copy would not be enough.
bool is_known_to_nginx(std::string_view name) {
    for (const ngx_http_header_t* known = ngx_http_headers_in; known->name.len != 0; ++known) {
        if (is_confusable_with(name, view(known->name))) {
            return true;
        }
    }
    return false;
}

void read_upstream_header(const Directive& d, Issuer& issuer) {
    const std::string name = read_name(d);
    if (is_known_to_nginx(name)) {
        d.fail(fmt::format("\"upstream_header\" cannot set {}; choose a header of your own", quote(name)));
    }
    if (std::any_of(issuer.upstream_headers.begin(), issuer.upstream_headers.end(),
                    [&](const UpstreamHeader& other) { return is_confusable_with(name, other.name); })) {
        d.fail(fmt::format("\"upstream_header\" {} is duplicate; keep one", quote(name)));
    }
    if (d[1].empty() || d[1].starts_with('$') || std::ranges::any_of(d[1], is_control)) {
        d.fail("\"upstream_header\" takes one line of fixed text; for variables, use proxy_set_header");
    }
    issuer.upstream_headers.push_back({name, std::string(d[1])});
}

void read_jwks_url(const Directive& d, KeySettings& keys) {
    keys.url = d.url(d[0]);
    if (const Options options = read_options(d, {"interval"}); !options.empty()) {
        keys.interval = d.duration(options.at("interval"));
    }
}

void read_sign_in_url(const Directive& d, Issuer& issuer) {
    issuer.sign_in_url = d.url(d[0]);
    if (const Options options = read_options(d, {"param"}); !options.empty()) {
        issuer.sign_in_parameter = options.at("param");
    }
}

void read_flagpole(const Directive& d, FlagpoleSettings& flagpole) {
    flagpole.url = d.url(d[0]);
    Options options = read_options(d, {"key", "interval"});
    flagpole.key = options["key"];
    if (options.contains("interval")) {
        flagpole.interval = d.duration(options.at("interval"));
    }
}

void read_allowed_users(const Directive& d, Issuer& issuer) {
    for (const std::string_view user : d.arguments()) {
        if (user.empty()) {
            d.fail("\"allow_users\" has an empty user ID; remove it");
        }
        issuer.allowed_users.emplace(user);
    }
}

size_t read_size(const Directive& d) {
    ngx_str_t text = borrow(d[0]);
    const ssize_t size = d[0] == "off" ? 0 : ngx_parse_size(&text);
    if (size == NGX_ERROR) {
        d.fail(fmt::format("\"{}\": invalid size {}; write one such as 16m, or off", d.name(), quote(d[0])));
    }
    return static_cast<size_t>(size);
}

std::vector<Setting> settings_of(IssuerBlock& block) {
    Issuer& issuer = block.issuer;
    return {
        {"jwks_url", "URL [interval=TIME]", [&](const Directive& d) { read_jwks_url(d, block.keys); }},
        {"jwks_file", "FILE",
         [&](const Directive& d) {
             block.keys.file = d.path(d[0]);
             block.keys.file_defined_at = d.place();
         }},
        {"claim", "NAME VALUE ...",
         [&](const Directive& d) {
             issuer.claims.push_back({std::string(d[0]), {d.arguments().begin() + 1, d.arguments().end()}});
         },
         true},
        {"token_cookie", "NAME", [&](const Directive& d) { issuer.token_cookie = read_name(d); }},
        {"signed_in_header", "NAME", [&](const Directive& d) { issuer.signed_in_header = read_name(d); }},
        {"signed_in_cookie", "NAME", [&](const Directive& d) { issuer.signed_in_cookie = read_name(d); }},
        {"sign_in_url", "URL [param=NAME]", [&](const Directive& d) { read_sign_in_url(d, issuer); }},
        {"upstream_header", "NAME VALUE", [&](const Directive& d) { read_upstream_header(d, issuer); }, true},
        {"flagpole", "URL [key=NAME] [interval=TIME]",
         [&](const Directive& d) { read_flagpole(d, block.flagpole); }},
        {"allow_users", "ID ...", [&](const Directive& d) { read_allowed_users(d, issuer); }, true},
        {"token_cache", "SIZE|off", [&](const Directive& d) { block.token_cache_size = read_size(d); }},
    };
}

void check_complete(const IssuerBlock& block, const Directive& opening) {
    const Issuer& issuer = block.issuer;
    const auto require = [&](bool present, std::string_view what) {
        if (!present) {
            opening.fail(fmt::format("the issuer \"{}\" needs {}", issuer.name, what));
        }
    };
    require(!issuer.token_cookie.empty(), "\"token_cookie\", the cookie that holds the token");
    require(!issuer.sign_in_url.empty(), "\"sign_in_url\", where a browser gets a new token");
    require(!block.keys.url.empty() || !block.keys.file.empty(),
            R"("jwks_url" or "jwks_file", for its keys)");
    require(!issuer.signed_in_header.empty() || !issuer.signed_in_cookie.empty(),
            R"("signed_in_header" or "signed_in_cookie", to tell who is signed in)");
}

// An account service signs for many applications, and a hosted one for many tenants, with the same keys.
void warn_of_unchecked_claims(const Issuer& issuer, const Directive& opening) {
    const auto checks = [&](std::string_view name) {
        return std::ranges::count(issuer.claims, name, &RequiredClaim::name) > 0;
    };
    const auto warn = [&](std::string_view claim, std::string_view whose) {
        opening.warn(fmt::format(
            R"(the issuer "{}" does not check "{}", so it accepts the tokens of {} that its keys )"
            "sign; add \"claim {} VALUE\"",
            issuer.name, claim, whose, claim));
    };
    if (!checks("iss")) {
        warn("iss", "any issuer");
    }
    // Some providers' access tokens have no "aud", and name the client in one of the others.
    if (!checks("aud") && !checks("client_id") && !checks("azp")) {
        warn("aud", "any application");
    }
}

} // namespace

IssuerBlock read_issuer_block(const Directive& opening) {
    const std::string_view name = opening[0];
    if (name.empty() || name == "off" || !is_alnum_or(name, "_-")) {
        opening.fail(fmt::format(R"(invalid issuer name {}; use letters, digits, "_" and "-", and not "off")",
                                 quote(name)));
    }
    IssuerBlock block;
    block.issuer.name = name;
    std::vector<Setting> settings = settings_of(block);
    CallSettings call;
    call.add_to(settings);
    parse_block(opening, settings);
    check_complete(block, opening);
    warn_of_unchecked_claims(block.issuer, opening);
    block.call = call.finish(opening);
    return block;
}

} // namespace partner::nginx::personalise
