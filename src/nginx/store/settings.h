#pragma once

#include "nginx/runtime/directive.h"

#include "base/redis_url.h"

namespace partner::nginx::store {

constexpr size_t default_size = size_t{16} * 1024 * 1024;

struct RedisSettings {
    RedisUrl url;
    std::string prefix = "partner";
    Duration timeout = 1s;
};

// partner_store URL [password_file=FILE] [prefix=TEXT] [timeout=TIME]
RedisSettings read_redis_settings(const Directive& directive);

// partner_store_size SIZE
size_t read_store_size(const Directive& directive);

} // namespace partner::nginx::store
