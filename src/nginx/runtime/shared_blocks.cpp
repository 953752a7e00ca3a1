#include "nginx/runtime/shared_blocks.h"

#include <bit>

#include "base/text.h"
#include "nginx/runtime/module.h"
#include "nginx/runtime/zone.h"

namespace partner::nginx {
namespace {

constexpr std::string_view zone_name = "partner_shared_v1";

struct Directory {
    ngx_rbtree_t tree;
    ngx_rbtree_node_t sentinel;
};

void* allocate(ngx_slab_pool_t& slab, size_t size) {
    return allocated(ngx_slab_calloc(&slab, size));
}

Directory& directory_of(ngx_slab_pool_t& slab) {
    if (slab.data == nullptr) {
        auto* directory = static_cast<Directory*>(allocate(slab, sizeof(Directory)));
        ngx_rbtree_init(&directory->tree, &directory->sentinel, ngx_str_rbtree_insert_value);
        slab.data = directory;
    }
    return *static_cast<Directory*>(slab.data);
}

// The size is part of the key, so that a block whose type has grown is allocated again.
std::string key_of(const BlockRequest& request) {
    return fmt::format("{}/{}", request.name, request.size);
}

ngx_str_node_t* find_block(ngx_slab_pool_t& slab, const std::string& key) {
    ngx_str_t name = borrow(key);
    return ngx_str_rbtree_lookup(&directory_of(slab).tree, &name, ngx_crc32_long(name.data, name.len));
}

// Each allocation holds the node, then the block, then the key.
void* block_for(ngx_slab_pool_t& slab, const BlockRequest& request) {
    const std::string key = key_of(request);
    ngx_str_node_t* node = find_block(slab, key);
    if (node == nullptr) {
        node =
            static_cast<ngx_str_node_t*>(allocate(slab, sizeof(ngx_str_node_t) + request.size + key.size()));
        char* name = reinterpret_cast<char*>(node + 1) + request.size;
        node->str = borrow({name, key.copy(name, key.size())});
        node->node.key = ngx_crc32_long(node->str.data, node->str.len);
        ngx_rbtree_insert(&directory_of(slab).tree, &node->node);
    }
    return node + 1;
}

size_t allocation_size(const BlockRequest& request) {
    return std::bit_ceil(sizeof(ngx_str_node_t) + request.size + key_of(request).size());
}

// Keeps the previous size if the new blocks fit, so that nginx reuses the zone. Blocks are never freed,
// because old workers may still use them. When the zone is full, a different size forces a new one.
size_t choose_size(ngx_conf_t* cf, const std::vector<BlockRequest>& requests) {
    const size_t slack = 16 * ngx_pagesize;
    const auto zones = previous_zones(cf, zone_name);
    const ngx_shm_zone_t* previous = zones.empty() ? nullptr : zones.front();
    auto* slab = previous != nullptr ? reinterpret_cast<ngx_slab_pool_t*>(previous->shm.addr) : nullptr;
    size_t all = slack;
    size_t added = slack;
    for (const BlockRequest& request : requests) {
        all += allocation_size(request);
        if (slab == nullptr || find_block(*slab, key_of(request)) == nullptr) {
            added += allocation_size(request);
        }
    }
    if (slab != nullptr && added <= slab->pfree * ngx_pagesize) {
        return previous->shm.size;
    }
    const size_t size = std::max(std::bit_ceil(2 * all), size_t{1024} * 1024);
    return previous != nullptr && previous->shm.size == size ? size + ngx_pagesize : size;
}

} // namespace

void request_block(ngx_conf_t* cf, BlockRequest request) {
    runtime_conf(cf).blocks.push_back(std::move(request));
}

void add_shared_zone(ngx_conf_t* cf, const std::vector<BlockRequest>& requests) {
    add_zone(cf, zone_name, choose_size(cf, requests), [&requests](ngx_slab_pool_t& slab) {
        for (const BlockRequest& request : requests) {
            request.assign(block_for(slab, request));
        }
    });
}

} // namespace partner::nginx
