#include "nginx/branding/accept_encoding.h"

#include <span>
#include <utility>

#include "base/text.h"
#include "nginx/branding/conditional_request.h"
#include "nginx/gateway/conf.h"
#include "nginx/internals/locations.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx::branding {
namespace {

// With its weight, which may be zero. Empty if gzip is not listed.
std::string_view gzip_element(std::string_view accept_encoding) {
    while (!accept_encoding.empty()) {
        const std::string_view element = trim(take_until(accept_encoding, ','));
        if (equal_nocase(trim(element.substr(0, element.find(';'))), "gzip")) {
            return element;
        }
    }
    return {};
}

// Another module's setting can be read safely when nginx itself stores it, as the command then says where.
bool is_set_to_always(const ngx_module_t& module, const ngx_command_t& command, Location location) {
    if (command.set != ngx_conf_set_enum_slot || command.conf != NGX_HTTP_LOC_CONF_OFFSET) {
        return false;
    }
    const auto* conf = &location.conf<const char>(module);
    const ngx_uint_t value = *reinterpret_cast<const ngx_uint_t*>(conf + command.offset);
    for (const auto* choice = static_cast<ngx_conf_enum_t*>(command.post); choice->name.len > 0; ++choice) {
        if (choice->value == value) {
            return view(choice->name) == "always";
        }
    }
    return false;
}

void warn_where_always(ngx_conf_t* cf, const ngx_module_t& module, const ngx_command_t& command) {
    for (const Location location : all_locations(core_main_conf(cf))) {
        const LocationConf& gate = location_conf(location);
        if (gate.access == nullptr || !gate.branding.value_or(true) ||
            !is_set_to_always(module, command, location)) {
            continue;
        }
        std::string place = "a server with \"partner_access\"";
        if (!location.name().empty()) {
            place = concat({"location \"", location.name(), "\""});
        }
        const std::string_view name = view(command.name);
        write_log(NGX_LOG_WARN, cf->log,
                  fmt::format(
                      R"("{} always" in {} sends pages without the partner's header and footer; use "{} on" )"
                      "and keep the uncompressed pages, or set \"partner_branding off\"",
                      name, place, name));
    }
}

} // namespace

void HiddenCodings::hide(ngx_http_request_t* r) {
    if (r->headers_in.accept_encoding == nullptr || names_a_file(r)) {
        return;
    }
    accept_encoding_ = std::exchange(r->headers_in.accept_encoding, nullptr);
    const std::string_view gzip = gzip_element(view(accept_encoding_->value));
    if (gzip.empty()) {
        return;
    }
    auto* header = zeroed<ngx_table_elt_t>(r->pool);
    header->hash = accept_encoding_->hash;
    header->key = accept_encoding_->key;
    header->lowcase_key = accept_encoding_->lowcase_key;
    // Modules search the value as a C string.
    header->value = {gzip.size(), static_cast<u_char*>(allocated(ngx_pcalloc(r->pool, gzip.size() + 1)))};
    ngx_memcpy(header->value.data, gzip.data(), gzip.size());
    r->headers_in.accept_encoding = header;
}

void HiddenCodings::restore(ngx_http_request_t* r) const {
    if (accept_encoding_ != nullptr) {
        r->headers_in.accept_encoding = accept_encoding_;
    }
}

void warn_of_forced_codings(ngx_conf_t* cf) {
    for (const ngx_module_t* module : std::span(cf->cycle->modules, cf->cycle->modules_n)) {
        if (module->type != NGX_HTTP_MODULE || module->commands == nullptr) {
            continue;
        }
        for (const ngx_command_t* command = module->commands; command->name.len > 0; ++command) {
            if (is_one_of(view(command->name), {"brotli_static", "zstd_static"})) {
                warn_where_always(cf, *module, *command);
            }
        }
    }
}

} // namespace partner::nginx::branding
