#include "nginx/gate/variables.h"

#include "nginx/gate/visit.h"

namespace partner::nginx {
namespace {

using gate::Session;

template <std::string_view Session::*Field>
std::string_view session_field(const Visit& visit) {
    return visit.session != nullptr ? visit.session->*Field : "";
}

std::string_view doctor(const Visit& visit) {
    return visit.session == nullptr || !visit.session->doctor ? "" : *visit.session->doctor ? "1" : "0";
}

// Known for most refusals too, for the log's sake. It is $partner_member that means admission.
std::string_view partner_name(const Visit& visit) {
    return visit.partner != nullptr ? std::string_view(visit.partner->name) : "";
}

struct Variable {
    std::string_view name;
    std::string_view (*read)(const Visit&);
};

constexpr auto variables = std::to_array<Variable>({
    {"partner_name", partner_name},
    {"partner_member", session_field<&Session::member>},
    {"partner_specialty", session_field<&Session::specialty>},
    {"partner_seniority", session_field<&Session::seniority>},
    {"partner_country", session_field<&Session::country>},
    {"partner_doctor", doctor},
    {"partner_groups", session_field<&Session::groups>},
    {"partner_content", [](const Visit& visit) { return visit.content; }},
    {"partner_reason", [](const Visit& visit) { return visit.reason; }},
});

ngx_int_t get_variable(ngx_http_request_t* r, ngx_http_variable_value_t* value, uintptr_t index) noexcept {
    const Visit* visit = find_visit(r);
    const std::string_view text = visit != nullptr ? variables[index].read(*visit) : "";
    value->data = borrow(text.empty() ? "" : text).data;
    value->len = static_cast<unsigned>(text.size());
    value->valid = 1;
    value->no_cacheable = 1;
    value->not_found = 0;
    return NGX_OK;
}

} // namespace

void add_variables(ngx_conf_t* cf) {
    for (size_t i = 0; i < variables.size(); ++i) {
        ngx_str_t name = borrow(variables[i].name);
        // Not cached: "set" or "if" may read one before the gate has run.
        ngx_http_variable_t* variable = allocated(ngx_http_add_variable(cf, &name, NGX_HTTP_VAR_NOCACHEABLE));
        variable->get_handler = get_variable;
        variable->data = i;
    }
}

} // namespace partner::nginx
