#pragma once

#include "nginx/runtime/ngx.h"

#include <zlib.h>

namespace partner::nginx::branding {

// Undoes gzip a buffer at a time. nginx's gunzip filter cannot be made to, for a client that accepts gzip.
class Inflater {
public:
    Inflater();
    Inflater(const Inflater&) = delete;
    Inflater& operator=(const Inflater&) = delete;
    ~Inflater() { inflateEnd(&stream_); }

    // Takes up to 8 KB from `in`, and adds to `out` until it is full. False if the data is damaged.
    bool inflate(ngx_buf_t& in, ngx_buf_t& out);

    // Whether the data may end here.
    bool is_whole() const { return stream_.total_in == 0; }

private:
    z_stream stream_{};
    bool had_member_ = false;
    bool in_padding_ = false;
};

} // namespace partner::nginx::branding
