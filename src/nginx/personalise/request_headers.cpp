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
std::optional<ngx_str_t> take_token_cookie(ngx_pool_t* pool, std::string_view cookies, const Issuer& issuer,
                                           Credentials& credentials) {
    constexpr std::string_view separator = "; ";
    size_t room = 1;
    bool found = false;
    for (std::string_view rest = cookies; !rest.empty();) {
        const Cookie cookie = take_cookie(rest);
        credentials.collect(cookie, issuer);
        if (passes_for(cookie.name, issuer.token_cookie)) {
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
        if (!cookie.text.empty() && !passes_for(cookie.name, issuer.token_cookie)) {
            end = append(end == start ? end : append(end, separator), cookie.text);
        }
    }
    *end = '\0';
    return ngx_str_t{static_cast<size_t>(end - start), start};
}

// "set" and "map" keep their copies of the Cookie header, which nginx does not evaluate again.
void remove_token_from_variables(ngx_http_request_t* r, const Issuer& issuer) {
    for (ngx_http_variable_value_t& value : variables_of(r)) {
        if (value.valid == 0 || !contains(view(value), issuer.token_cookie) || !contains(view(value), "=")) {
            continue;
        }
        Credentials unused;
        if (const auto others = take_token_cookie(r->pool, view(value), issuer, unused)) {
            value.data = others->data;
            value.len = static_cast<unsigned>(others->len);
        }
    }
}

} // namespace

Credentials take_credentials(ngx_http_request_t* r, const Service& service) {
    const Issuer& issuer = service.issuer;
    Credentials credentials;
    edit_request_headers(r, [&](ngx_table_elt_t& header) {
        if (is_named(header, "Cookie")) {
            header.value =
                take_token_cookie(r->pool, view(header.value), issuer, credentials).value_or(header.value);
            return header.value.len > 0;
        }
        if (is_named(header, issuer.signed_in_header)) {
            credentials.collect_signed_in_header(view(header.value));
        }
        return !is_trusted_header(view(header.key), issuer);
    });
    forget_header_variables(r, service);
    remove_token_from_variables(r, issuer);
    return credentials;
}

void make_anonymous(ngx_http_request_t* r, const Service& service) {
    take_credentials(r, service);
}

void add_trusted_headers(ngx_http_request_t* r, const Issuer& issuer, std::string_view token) {
    constexpr std::string_view scheme = "Bearer ";
    const size_t size = scheme.size() + token.size();
    auto* value = static_cast<u_char*>(allocated(ngx_pnalloc(r->pool, size + 1)));
    ngx_memcpy(append(value, scheme), token.data(), token.size());
    value[size] = '\0';
    add_request_header(r, authorization, view({size, value}));
    for (const UpstreamHeader& header : issuer.upstream_headers) {
        add_request_header(r, header.name, header.value);
    }
}

void remove_upstream_headers(ngx_http_request_t* r, const Service& service) {
    remove_request_headers(r, [&service](const ngx_table_elt_t& header) {
        return is_trusted_header(view(header.key), service.issuer) && !is_named(header, authorization);
    });
    forget_header_variables(r, service);
}

void remove_trusted_headers(ngx_http_request_t* r, const Issuer& issuer) {
    remove_request_headers(
        r, [&issuer](const ngx_table_elt_t& header) { return is_trusted_header(view(header.key), issuer); });
}

std::vector<ngx_uint_t> find_header_variables(ngx_conf_t* cf, const Issuer& issuer) {
    const ngx_http_core_main_conf_t& core = core_main_conf(cf);
    std::vector<ngx_uint_t> indexes;
    for (const ngx_http_variable_t& variable :
         std::span(static_cast<const ngx_http_variable_t*>(core.variables.elts), core.variables.nelts)) {
        std::string_view name = view(variable.name);
        const std::string_view kind = take_until(name, '_');
        if (kind == "cookie" ? passes_for(name, issuer.token_cookie)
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
