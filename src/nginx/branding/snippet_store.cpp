#include "nginx/branding/snippet_store.h"

#include <cstddef>

#include "nginx/runtime/zone.h"

namespace partner::nginx::branding {

struct SnippetStore::Directory {
    ngx_rbtree_t tree;
    ngx_rbtree_node_t sentinel;
    ngx_queue_t lru; // The most recently used is first.
    uint64_t last_version;
    uint64_t evictions;
};

// The key is stored directly after this structure.
struct SnippetStore::Entry {
    ngx_str_node_t node;
    ngx_queue_t use;
    SnippetState state;
    ngx_str_t markup;
};

void SnippetStore::add_zone(ngx_conf_t* cf, std::string_view name, size_t size) {
    nginx::add_zone(cf, name, size, [this](ngx_slab_pool_t& slab) {
        slab_ = &slab;
        if (slab.data == nullptr) {
            slab.data = allocated(ngx_slab_calloc(&slab, sizeof(Directory)));
            ngx_rbtree_init(&directory().tree, &directory().sentinel, ngx_str_rbtree_insert_value);
            ngx_queue_init(&directory().lru);
        }
    });
}

SnippetStore::Directory& SnippetStore::directory() const {
    return *static_cast<Directory*>(slab_->data);
}

SnippetStore::Entry* SnippetStore::find(std::string_view key) {
    ngx_str_t name = borrow(key);
    return reinterpret_cast<Entry*>(
        ngx_str_rbtree_lookup(&directory().tree, &name, ngx_crc32_long(name.data, name.len)));
}

SnippetStore::Entry* SnippetStore::find_or_add(std::string_view key) {
    Entry* entry = find(key);
    if (entry != nullptr) {
        ngx_queue_remove(&entry->use);
    } else if (void* block = allocate(sizeof(Entry) + key.size(), nullptr)) {
        entry = new (block) Entry{};
        char* name = reinterpret_cast<char*>(entry + 1);
        entry->node.str = borrow({name, key.copy(name, key.size())});
        entry->node.node.key = ngx_crc32_long(entry->node.str.data, entry->node.str.len);
        ngx_rbtree_insert(&directory().tree, &entry->node.node);
    } else {
        return nullptr;
    }
    ngx_queue_insert_head(&directory().lru, &entry->use);
    return entry;
}

void* SnippetStore::allocate(size_t size, const Entry* keep) {
    ngx_queue_t& lru = directory().lru;
    for (;;) {
        if (void* block = ngx_slab_alloc_locked(slab_, size)) {
            return block;
        }
        Entry* oldest = ngx_queue_empty(&lru) ? nullptr : ngx_queue_data(ngx_queue_last(&lru), Entry, use);
        if (oldest == nullptr || oldest == keep) {
            return nullptr;
        }
        drop_markup(*oldest);
        ngx_queue_remove(&oldest->use);
        ngx_rbtree_delete(&directory().tree, &oldest->node.node);
        ngx_slab_free_locked(slab_, oldest);
        ++directory().evictions;
    }
}

void SnippetStore::drop_markup(Entry& entry) {
    if (entry.markup.data != nullptr) {
        ngx_slab_free_locked(slab_, entry.markup.data);
    }
    entry.markup = {};
    entry.state.version = 0;
}

SnippetStore::LookupResult SnippetStore::lookup(const Query& query) {
    const ZoneLock lock(*slab_);
    LookupResult result;
    Entry* entry = find_or_add(query.key);
    if (entry == nullptr) {
        return result;
    }
    SnippetState& state = entry->state;
    if (state.version != 0 && state.version != query.known_version) {
        result.markup = view(entry->markup);
    }
    const bool has_result =
        state.version != 0 || (query.session != 0 && state.refused_session == query.session);
    const bool fresh = has_result && uptime() < state.fetched_at + query.ttl;
    if (!fresh && query.fetch_time > 0ms && uptime() >= state.next_attempt_at) {
        if (state.awaited_until == 0ms) {
            state.awaited_until = uptime() + max_snippet_wait;
        }
        state.next_attempt_at = uptime() + query.fetch_time;
        state.fetching = true;
        result.must_fetch = true;
    }
    result.state = state;
    return result;
}

bool SnippetStore::store(std::string_view key, std::string_view markup) {
    const ZoneLock lock(*slab_);
    Entry* entry = find_or_add(key);
    if (entry == nullptr) {
        return false;
    }
    // Unchanged markup keeps its version, so the workers keep their copies.
    if (entry->state.version == 0 || view(entry->markup) != markup) {
        auto* block = static_cast<char*>(allocate(markup.size() + 1, entry));
        if (block == nullptr) {
            return false;
        }
        drop_markup(*entry);
        entry->markup = borrow({block, markup.copy(block, markup.size())});
        entry->state.version = ++directory().last_version;
    }
    entry->state = {.version = entry->state.version, .fetched_at = uptime()};
    return true;
}

void SnippetStore::record_refusal(std::string_view key, uint64_t session) {
    const ZoneLock lock(*slab_);
    if (Entry* entry = find(key)) {
        drop_markup(*entry);
        entry->state = {.fetched_at = uptime(), .refused_session = session};
    }
}

void SnippetStore::record_failure(std::string_view key, Duration pause) {
    const ZoneLock lock(*slab_);
    if (Entry* entry = find(key)) {
        SnippetState& state = entry->state;
        state.fetching = false;
        state.next_attempt_at = uptime() + pause;
        if (uptime() < state.awaited_until) {
            state.awaited_until = 0ms;
        }
    }
}

uint64_t SnippetStore::evictions() const {
    if (slab_ == nullptr) {
        return 0;
    }
    const ZoneLock lock(*slab_);
    return directory().evictions;
}

} // namespace partner::nginx::branding
