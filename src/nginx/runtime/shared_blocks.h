#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>
#include <string>
#include <type_traits>
#include <vector>

// Small blocks of lock-free shared state, such as counters, in one zone that needs no directive.
// A block starts as zeros, and is found again by its name after a reload.
namespace partner::nginx {

struct BlockRequest {
    std::string name;
    size_t size;
    std::function<void(void*)> assign;
};

void request_block(ngx_conf_t* cf, BlockRequest request);

// Call this while the configuration loads, in postconfiguration at the latest. `block` is set before the
// workers start, so it must not move.
template <class T>
void share(ngx_conf_t* cf, std::string_view name, T*& block) {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= 8);
    request_block(cf, {std::string(name), sizeof(T), [&block](void* at) { block = static_cast<T*>(at); }});
}

void add_shared_zone(ngx_conf_t* cf, const std::vector<BlockRequest>& requests);

} // namespace partner::nginx
