#pragma once

#include "nginx/runtime/ngx.h"

#include <zlib.h>

namespace partner::nginx::branding {

// Decompresses gzip one buffer at a time. nginx's gunzip filter would skip clients that accept gzip.
class Inflater {
public:
    Inflater();
    Inflater(const Inflater&) = delete;
    Inflater& operator=(const Inflater&) = delete;
    ~Inflater() { inflateEnd(&stream_); }

    // Reads up to 8 KB from `in`, and writes to `out` until it is full. Returns false if the data is corrupt.
    bool inflate(ngx_buf_t& in, ngx_buf_t& out);

    // Whether the data may end here.
    bool is_complete() const { return stream_.total_in == 0; }

private:
    z_stream stream_{};
    bool had_member_ = false;
    bool in_padding_ = false;
};

} // namespace partner::nginx::branding
