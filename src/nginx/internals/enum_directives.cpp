#include "nginx/internals/enum_directives.h"

namespace partner::nginx {
namespace {

// The module's structure is private. But when nginx itself stores the setting, the command gives its offset.
std::string_view enum_setting(const ngx_module_t& module, const ngx_command_t& command, Location location) {
    if (command.set != ngx_conf_set_enum_slot || command.conf != NGX_HTTP_LOC_CONF_OFFSET) {
        return {};
    }
    const auto* conf = &location.conf<const char>(module);
    const ngx_uint_t value = *reinterpret_cast<const ngx_uint_t*>(conf + command.offset);
    for (const auto* choice = static_cast<ngx_conf_enum_t*>(command.post); choice->name.len > 0; ++choice) {
        if (choice->value == value) {
            return view(choice->name);
        }
    }
    return {};
}

} // namespace

std::vector<Location> locations_with_setting(ngx_conf_t* cf, std::string_view directive,
                                             std::string_view value) {
    std::vector<Location> found;
    for (const ngx_module_t* module : std::span(cf->cycle->modules, cf->cycle->modules_n)) {
        if (module->type != NGX_HTTP_MODULE || module->commands == nullptr) {
            continue;
        }
        for (const ngx_command_t* command = module->commands; command->name.len > 0; ++command) {
            if (view(command->name) != directive) {
                continue;
            }
            for (const Location location : all_locations(core_main_conf(cf))) {
                if (enum_setting(*module, *command, location) == value) {
                    found.push_back(location);
                }
            }
        }
    }
    return found;
}

} // namespace partner::nginx
