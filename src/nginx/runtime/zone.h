#pragma once

#include "nginx/runtime/ngx.h"

#include <atomic>
#include <functional>
#include <vector>

// Memory that the workers share. It holds plain data only, and survives a reload while a zone's name and size
// stay the same. Put a layout version in the name: a reload may bring a newer module to an older zone.
namespace partner::nginx {

// Adds a zone. `ready` runs in the master once the zone is mapped. slab.data is null if the zone is new.
void add_zone(ngx_conf_t* cf, std::string_view name, size_t size,
              std::function<void(ngx_slab_pool_t& slab)> ready);

// Our zones whose names start with `prefix`, in the configuration that a reload is replacing.
std::vector<const ngx_shm_zone_t*> previous_zones(ngx_conf_t* cf, std::string_view prefix);

class ZoneLock {
public:
    explicit ZoneLock(ngx_slab_pool_t& slab) : mutex_(&slab.mutex) { ngx_shmtx_lock(mutex_); }
    ZoneLock(const ZoneLock&) = delete;
    ZoneLock& operator=(const ZoneLock&) = delete;
    ~ZoneLock() { ngx_shmtx_unlock(mutex_); }

private:
    ngx_shmtx_t* mutex_;
};

// Lets only one worker do a periodic job. The lease expires by itself, so a worker that dies blocks nothing.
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
