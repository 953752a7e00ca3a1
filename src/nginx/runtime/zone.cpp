#include "nginx/runtime/zone.h"

#include <stdexcept>

#include "nginx/runtime/log.h"
#include "nginx/runtime/module.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx {
namespace {

using Ready = std::function<void(ngx_slab_pool_t&)>;

ngx_int_t zone_mapped(ngx_shm_zone_t* zone, void* /*previous*/) noexcept {
    return guarded(zone->shm.log, NGX_ERROR, [zone] {
        auto& slab = *reinterpret_cast<ngx_slab_pool_t*>(zone->shm.addr);
        // The zone's owner logs a full zone itself, with advice on how to enlarge it.
        slab.log_nomem = 0;
        try {
            (*static_cast<Ready*>(zone->data))(slab);
        } catch (const std::runtime_error& error) {
            write_log(NGX_LOG_EMERG, zone->shm.log, error.what());
            return NGX_ERROR;
        }
        return NGX_OK;
    });
}

} // namespace

void add_zone(ngx_conf_t* cf, std::string_view name, size_t size, Ready ready) {
    ngx_str_t kept_name = copy_to(cf->pool, name);
    ngx_shm_zone_t* zone = ngx_shared_memory_add(cf, &kept_name, size, &ngx_http_partner_runtime_module);
    if (zone == nullptr) {
        throw std::runtime_error(fmt::format("the zone name \"{}\" is ours; rename the other zone", name));
    }
    zone->data = &make_in<Ready>(cf->pool, std::move(ready));
    zone->init = zone_mapped;
}

} // namespace partner::nginx
