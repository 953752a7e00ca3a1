#include "nginx/gateway/variables.h"

#include "nginx/gateway/access.h"
#include "nginx/runtime/log.h"

namespace partner::nginx {
namespace {

struct Facts {
    const Partner* partner = nullptr;
    const Session* session = nullptr;
    std::string_view content{};
    std::string_view reason{};
};

Facts facts_of(ngx_http_request_t* r) {
    RequestCtx* ctx = find_request_ctx(r);
    if (ctx == nullptr) {
        return {};
    }
    if (const SessionCookie* held = ctx->session == nullptr ? expected_session(r, *ctx) : nullptr) {
        return {held->partner, &*held->session};
    }
    return {ctx->partner, ctx->session, ctx->content, ctx->reason};
}

template <std::string_view Session::*Field>
std::string_view session_field(const Facts& facts) {
    return facts.session != nullptr ? facts.session->*Field : "";
}

std::string_view doctor(const Facts& facts) {
    return facts.session == nullptr || !facts.session->doctor ? "" : *facts.session->doctor ? "1" : "0";
}

// Known for most refusals too, for the log's sake. It is $partner_member that means a session.
std::string_view partner_name(const Facts& facts) {
    return facts.partner != nullptr ? std::string_view(facts.partner->name) : "";
}

struct Variable {
    std::string_view name;
    std::string_view (*read)(const Facts&);
    bool describes_member = true;
};

constexpr auto variables = std::to_array<Variable>({
    {"partner_name", partner_name},
    {"partner_member", session_field<&Session::member>},
    {"partner_specialty", session_field<&Session::specialty>},
    {"partner_seniority", session_field<&Session::seniority>},
    {"partner_country", session_field<&Session::country>},
    {"partner_doctor", doctor},
    {"partner_groups", session_field<&Session::groups>},
    {"partner_content", [](const Facts& facts) { return facts.content; }, false},
    {"partner_reason", [](const Facts& facts) { return facts.reason; }, false},
});

ngx_int_t get_variable(ngx_http_request_t* r, ngx_http_variable_value_t* value, uintptr_t index) noexcept {
    return guarded(r->connection->log, NGX_ERROR, [&] {
        const Variable& variable = variables[index];
        const Facts facts = facts_of(r);
        const std::string_view text = variable.read(facts);
        if (variable.describes_member && facts.session != nullptr) {
            request_ctx(r).member_variables.note_read(r, {variable.name, text});
        }
        value->data = borrow(text.empty() ? "" : text).data;
        value->len = static_cast<unsigned>(text.size());
        value->valid = 1;
        value->no_cacheable = 1;
        value->not_found = 0;
        return NGX_OK;
    });
}

} // namespace

void add_variables(ngx_conf_t* cf) {
    for (size_t i = 0; i < variables.size(); ++i) {
        ngx_str_t name = borrow(variables[i].name);
        // Not cached: an internal redirect may change them.
        ngx_http_variable_t* variable = allocated(ngx_http_add_variable(cf, &name, NGX_HTTP_VAR_NOCACHEABLE));
        variable->get_handler = get_variable;
        variable->data = i;
    }
}

} // namespace partner::nginx
