#pragma once

#include "nginx/runtime/ngx.h"

#include <atomic>
#include <functional>

// Memory that the workers share. It holds plain data only, and survives a reload while a zone's name and size
// stay the same. Put a layout version in the name: a reload may bring a newer module to an older zone.
namespace partner::nginx {

// Asks for a zone. `ready` runs in the master once it is mapped; slab.data is null if the zone is new.
void add_zone(ngx_conf_t* cf, std::string_view name, size_t size,
              std::function<void(ngx_slab_pool_t& slab)> ready);

// The zone of this name in the configuration that a reload is replacing, or null.
const ngx_shm_zone_t* previous_zone(ngx_conf_t* cf, std::string_view name);

class ZoneLock {
public:
    explicit ZoneLock(ngx_slab_pool_t& slab) : mutex_(&slab.mutex) { ngx_shmtx_lock(mutex_); }
    ZoneLock(const ZoneLock&) = delete;
    ZoneLock& operator=(const ZoneLock&) = delete;
    ~ZoneLock() { ngx_shmtx_unlock(mutex_); }

private:
    ngx_shmtx_t* mutex_;
};

// Lets one worker out of many do a periodic job. It lapses by itself, so a worker that dies holds nothing up.
class Lease {
public:
    bool take(Duration term) {
        int64_t until = until_.load();
        const auto present = static_cast<int64_t>(ngx_current_msec);
        return present >= until && until_.compare_exchange_strong(until, present + term.count());
    }
    void release() { until_ = 0; }

private:
    std::atomic<int64_t> until_;
};

} // namespace partner::nginx
