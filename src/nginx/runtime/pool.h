#pragma once

#include "nginx/runtime/ngx.h"

#include <memory_resource>
#include <utility>

// C++ objects that live and die with an nginx pool. All of these throw std::bad_alloc.
namespace partner::nginx {

// A zeroed structure of nginx's own.
template <class T>
T* zeroed(ngx_pool_t* pool) {
    return static_cast<T*>(allocated(ngx_pcalloc(pool, sizeof(T))));
}

inline ngx_str_t copy_to(ngx_pool_t* pool, std::string_view text) {
    auto* data = static_cast<char*>(allocated(ngx_pnalloc(pool, text.size())));
    return borrow({data, text.copy(data, text.size())});
}

template <class T>
void destroy_in_pool(void* object) noexcept {
    static_cast<T*>(object)->~T();
}

// The pool runs the destructor, newest object first.
template <class T, class... Arguments>
T& make_in(ngx_pool_t* pool, Arguments&&... arguments) {
    static_assert(alignof(T) <= NGX_ALIGNMENT);
    ngx_pool_cleanup_t* cleanup = allocated(ngx_pool_cleanup_add(pool, sizeof(T)));
    T* object = new (cleanup->data) T(std::forward<Arguments>(arguments)...);
    cleanup->handler = destroy_in_pool<T>;
    return *object;
}

// The newest T that make_in put in this pool. It outlives an internal redirect, which clears module contexts.
template <class T>
T* find_in(ngx_pool_t* pool) {
    for (ngx_pool_cleanup_t* cleanup = pool->cleanup; cleanup != nullptr; cleanup = cleanup->next) {
        if (cleanup->handler == destroy_in_pool<T>) {
            return static_cast<T*>(cleanup->data);
        }
    }
    return nullptr;
}

// Lets standard containers draw on a pool.
class PoolMemory final : public std::pmr::memory_resource {
public:
    explicit PoolMemory(ngx_pool_t* pool) : pool_(pool) {}

private:
    void* do_allocate(size_t size, size_t /*alignment*/) override {
        return allocated(ngx_palloc(pool_, size));
    }
    void do_deallocate(void* /*block*/, size_t /*size*/, size_t /*alignment*/) override {}
    bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

    ngx_pool_t* pool_;
};

} // namespace partner::nginx
