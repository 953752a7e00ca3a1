// nginx shows a module only the old zone that has the same name and size. To see the others, this reads the
// zone list of the old cycle. The function is declared in runtime/zone.h.

#include "nginx/runtime/zone.h"

#include "nginx/runtime/module.h"

namespace partner::nginx {

std::vector<const ngx_shm_zone_t*> previous_zones(ngx_conf_t* cf, std::string_view prefix) {
    std::vector<const ngx_shm_zone_t*> zones;
    for (const ngx_list_part_t* part = &cf->cycle->old_cycle->shared_memory.part; part != nullptr;
         part = part->next) {
        for (const ngx_shm_zone_t& zone : std::span(static_cast<ngx_shm_zone_t*>(part->elts), part->nelts)) {
            if (zone.tag == &ngx_http_partner_runtime_module && view(zone.shm.name).starts_with(prefix)) {
                zones.push_back(&zone);
            }
        }
    }
    return zones;
}

} // namespace partner::nginx
