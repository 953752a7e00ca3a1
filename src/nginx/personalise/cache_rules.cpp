#include "nginx/personalise/cache_rules.h"

#include "base/cache_control.h"
#include "nginx/personalise/fallback.h"
#include "nginx/personalise/ruling.h"
#include "nginx/runtime/headers.h"

namespace partner::nginx::personalise {
namespace {

constexpr std::string_view bypass_variable = "$partner_internal_cache_bypass";
constexpr std::string_view no_cache_variable = "$partner_internal_no_cache";

// Each begins its location's configuration with an ngx_http_upstream_conf_t.
constexpr std::array<std::string_view, 4> caching_modules{"ngx_http_proxy_module", "ngx_http_fastcgi_module",
                                                          "ngx_http_uwsgi_module", "ngx_http_scgi_module"};

ngx_http_output_header_filter_pt next_header_filter;

bool says_public(const ngx_list_t& headers) {
    bool open = false;
    bool closed = false;
    for_each_header(headers, [&](const ngx_table_elt_t& header) {
        if (is_named(header, "Cache-Control")) {
            const std::string_view value = view(header.value);
            open |= has_directive(value, "public");
            closed |=
                find_nocase(value, "private") != std::string_view::npos || has_directive(value, "no-store");
        }
    });
    return open && !closed;
}

// nginx asks this just before it looks in the cache, unless one of the operator's conditions has said to
// bypass it: the one moment at which the upstream exists and has not started.
bool must_bypass(ngx_http_request_t* r) {
    Ruling* ruling = find_ruling(r);
    if (ruling != nullptr && r == r->main) {
        prepare_fallback(r, *ruling);
    }
    return ruling != nullptr && ruling->sends_token();
}

bool must_not_store(ngx_http_request_t* r) {
    const Ruling* ruling = find_ruling(r);
    return ruling != nullptr && ruling->sends_token() && !says_public(r->upstream->headers_in.headers);
}

template <bool (*Test)(ngx_http_request_t*)>
ngx_int_t get_condition(ngx_http_request_t* r, ngx_http_variable_value_t* value,
                        uintptr_t /*data*/) noexcept {
    // An error would read as "no".
    const bool holds = r->upstream == nullptr || guarded(r->connection->log, true, [r] { return Test(r); });
    *value = holds ? ngx_http_variable_true_value : ngx_http_variable_null_value;
    return NGX_OK;
}

void add_condition_variable(ngx_conf_t* cf, std::string_view reference, ngx_http_get_variable_pt get) {
    ngx_str_t name = borrow(reference.substr(1));
    allocated(ngx_http_add_variable(cf, &name, NGX_HTTP_VAR_NOCACHEABLE | NGX_HTTP_VAR_NOHASH))->get_handler =
        get;
}

// A copy, because locations that inherit the conditions share one array.
ngx_array_t* with_condition(ngx_conf_t* cf, const ngx_array_t* conditions, std::string_view reference) {
    const ngx_uint_t count = conditions != nullptr ? conditions->nelts : 0;
    ngx_array_t* all = allocated(ngx_array_create(cf->pool, count + 1, sizeof(ngx_http_complex_value_t)));
    auto* values = static_cast<ngx_http_complex_value_t*>(allocated(ngx_array_push_n(all, count + 1)));
    if (conditions != nullptr) {
        std::copy_n(static_cast<const ngx_http_complex_value_t*>(conditions->elts), count, values);
    }
    ngx_str_t text = borrow(reference);
    ngx_http_compile_complex_value_t compile{};
    compile.cf = cf;
    compile.value = &text;
    compile.complex_value = &values[count];
    if (ngx_http_compile_complex_value(&compile) != NGX_OK) {
        throw std::bad_alloc();
    }
    return all;
}

// Adds to the last Vary line, the only one that some caches read.
void vary_on(ngx_http_request_t* r, std::string_view name) {
    ngx_table_elt_t* last = nullptr;
    bool listed = false;
    for_each_header(r->headers_out.headers, [&](ngx_table_elt_t& header) {
        if (is_named(header, "Vary")) {
            last = &header;
            listed |= has_directive(view(header.value), name) || has_directive(view(header.value), "*");
        }
    });
    if (last == nullptr) {
        add_response_header(r, "Vary", name);
    } else if (!listed) {
        last->value = copy_to(r->pool, concat({view(last->value), ", ", name}));
    }
}

// Only the origin knows what is in the page: an add_header that covers the whole server cannot vouch for it.
bool may_be_shared(const ngx_http_request_t* r) {
    const ngx_http_upstream_t* upstream = r->upstream;
    // SSI and add_after_body set this. Their fragments are fetched with the token, after the headers have
    // gone.
    const bool may_gain_fragments = r->preserve_body != 0;
    return !may_gain_fragments && says_public(r->headers_out.headers) &&
           (upstream == nullptr || says_public(upstream->headers_in.headers));
}

void mark_for_caches(ngx_http_request_t* r, const Ruling& ruling) {
    const std::string& signed_in_header = ruling.service.issuer.signed_in_header;
    vary_on(r, signed_in_header.empty() ? std::string_view("Cookie") : signed_in_header);
    if (ruling.stands_as_anonymous) {
        make_private(r, true);
    } else if (ruling.sends_token() ? !may_be_shared(r) : gate::singles_out_user(ruling.reason)) {
        make_private(r, false);
    }
}

ngx_int_t header_filter(ngx_http_request_t* r) noexcept {
    const Ruling* ruling = r == r->main ? find_ruling(r) : nullptr;
    const bool marked = ruling == nullptr || guarded(r->connection->log, false, [&] {
                            mark_for_caches(r, *ruling);
                            return true;
                        });
    return marked ? next_header_filter(r) : NGX_ERROR;
}

} // namespace

void add_cache_variables(ngx_conf_t* cf) {
    add_condition_variable(cf, bypass_variable, get_condition<must_bypass>);
    add_condition_variable(cf, no_cache_variable, get_condition<must_not_store>);
}

// Those modules come before ours, so they have merged all their locations already.
void guard_caches(ngx_conf_t* cf) {
    for (const ngx_module_t* module : std::span(cf->cycle->modules, cf->cycle->modules_n)) {
        if (std::find(caching_modules.begin(), caching_modules.end(), module->name) ==
            caching_modules.end()) {
            continue;
        }
        auto& upstream =
            *static_cast<ngx_http_upstream_conf_t*>(ngx_http_conf_get_module_loc_conf(cf, (*module)));
        if (upstream.cache > 0) {
            upstream.cache_bypass = with_condition(cf, upstream.cache_bypass, bypass_variable);
            upstream.no_cache = with_condition(cf, upstream.no_cache, no_cache_variable);
        }
    }
}

void install_cache_header_filter() {
    next_header_filter = std::exchange(ngx_http_top_header_filter, header_filter);
}

} // namespace partner::nginx::personalise
