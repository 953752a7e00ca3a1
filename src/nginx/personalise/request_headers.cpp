#include "nginx/personalise/request_headers.h"

#include "nginx/runtime/headers.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx::personalise {
namespace {

constexpr std::string_view authorization = "Authorization";

u_char* append(u_char* end, std::string_view text) {
    return std::copy(text.begin(), text.end(), end);
}

// The header's value less the token cookie, or nothing if it has none. The credentials keep views of the
// original, so it is not changed in place.
std::optional<ngx_str_t> take_token_cookie(ngx_pool_t* pool, std::string_view cookies,
                                           const gate::Issuer& issuer, gate::Credentials& credentials) {
    constexpr std::string_view separator = "; ";
    size_t room = 1;
    bool found = false;
    for (std::string_view rest = cookies; !rest.empty();) {
        const Cookie cookie = take_cookie(rest);
        credentials.collect(cookie, issuer);
        if (gate::passes_for(cookie.name, issuer.token_cookie)) {
            found = true;
        } else {
            room += cookie.text.size() + separator.size();
        }
    }
    if (!found) {
        return {};
    }
    auto* start = static_cast<u_char*>(allocated(ngx_pnalloc(pool, room)));
    u_char* end = start;
    while (!cookies.empty()) {
        const Cookie cookie = take_cookie(cookies);
        if (!cookie.text.empty() && !gate::passes_for(cookie.name, issuer.token_cookie)) {
            end = append(end == start ? end : append(end, separator), cookie.text);
        }
    }
    *end = '\0';
    return ngx_str_t{static_cast<size_t>(end - start), start};
}

// A subrequest shares its entries with the main request, which may have yet to read its token.
void replace_cookies_of_subrequest(ngx_http_request_t* r, const gate::Issuer& issuer) {
    std::vector<ngx_str_t> replacements;
    remove_request_headers(r, [&](const ngx_table_elt_t& header) {
        gate::Credentials unused;
        const auto others = is_named(header, "Cookie")
                                ? take_token_cookie(r->pool, view(header.value), issuer, unused)
                                : std::nullopt;
        if (others && others->len > 0) {
            replacements.push_back(*others);
        }
        return others.has_value();
    });
    for (const ngx_str_t& cookies : replacements) {
        add_request_header(r, "Cookie", {}).value = cookies;
    }
}

} // namespace

bool is_trusted_header(std::string_view name, const gate::Issuer& issuer) {
    return equal_nocase(name, authorization) ||
           std::any_of(issuer.upstream_headers.begin(), issuer.upstream_headers.end(),
                       [name](const auto& trusted) { return gate::passes_for(name, trusted.name); });
}

gate::Credentials take_credentials(ngx_http_request_t* r, const Service& service) {
    const gate::Issuer& issuer = service.issuer;
    gate::Credentials credentials;
    bool any_unwanted = false;
    for_each_header(r->headers_in.headers, [&](ngx_table_elt_t& header) {
        if (is_named(header, "Cookie")) {
            if (const auto others = take_token_cookie(r->pool, view(header.value), issuer, credentials)) {
                header.value = *others;
                any_unwanted |= others->len == 0;
            }
            return;
        }
        if (is_named(header, issuer.signed_in_header)) {
            credentials.collect_signed_in_header(view(header.value));
        }
        any_unwanted |= is_trusted_header(view(header.key), issuer);
    });
    if (any_unwanted) {
        remove_request_headers(r, [&issuer](const ngx_table_elt_t& header) {
            return is_named(header, "Cookie") ? header.value.len == 0
                                              : is_trusted_header(view(header.key), issuer);
        });
    }
    forget_header_variables(r, service);
    return credentials;
}

void make_subrequest_anonymous(ngx_http_request_t* r, const Service& service) {
    remove_trusted_headers(r, service.issuer);
    replace_cookies_of_subrequest(r, service.issuer);
    forget_header_variables(r, service);
}

void add_trusted_headers(ngx_http_request_t* r, const gate::Issuer& issuer, std::string_view token) {
    constexpr std::string_view scheme = "Bearer ";
    const size_t size = scheme.size() + token.size();
    auto* value = static_cast<u_char*>(allocated(ngx_pnalloc(r->pool, size + 1)));
    ngx_memcpy(append(value, scheme), token.data(), token.size());
    value[size] = '\0';
    add_request_header(r, authorization, {}).value = {size, value};
    for (const gate::UpstreamHeader& header : issuer.upstream_headers) {
        add_request_header(r, header.name, {}).value = borrow(header.value);
    }
}

void remove_trusted_headers(ngx_http_request_t* r, const gate::Issuer& issuer) {
    remove_request_headers(
        r, [&issuer](const ngx_table_elt_t& header) { return is_trusted_header(view(header.key), issuer); });
}

std::vector<ngx_uint_t> find_header_variables(ngx_conf_t* cf, const gate::Issuer& issuer) {
    const auto& core = *static_cast<ngx_http_core_main_conf_t*>(
        ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module));
    std::vector<ngx_uint_t> indexes;
    for (const ngx_http_variable_t& variable :
         std::span(static_cast<const ngx_http_variable_t*>(core.variables.elts), core.variables.nelts)) {
        std::string_view name = view(variable.name);
        const std::string_view kind = take_until(name, '_');
        if (kind == "cookie" ? gate::passes_for(name, issuer.token_cookie)
                             : kind == "http" && (name == "cookie" || is_trusted_header(name, issuer))) {
            indexes.push_back(variable.index);
        }
    }
    return indexes;
}

void forget_header_variables(ngx_http_request_t* r, const Service& service) {
    for (const ngx_uint_t index : service.header_variables) {
        r->variables[index].valid = 0;
        r->variables[index].not_found = 0;
    }
}

} // namespace partner::nginx::personalise
