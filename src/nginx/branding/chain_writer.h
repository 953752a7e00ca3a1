#pragma once

#include "nginx/runtime/ngx.h"

#include <array>

#include "html/output.h"

namespace partner::nginx::branding {

// Collects a rewritten page as a chain of buffers, and reuses its own buffers once they have been sent.
//
// The last slice of an incoming buffer is sent in that buffer itself. Buffers are sent in order, so its owner
// sees it as busy for exactly as long as any slice is, and an unchanged buffer costs nothing.
class ChainWriter final : public html::Output {
public:
    explicit ChainWriter(ngx_pool_t* pool) : pool_(pool) {}
    ChainWriter(const ChainWriter&) = delete;
    ChainWriter& operator=(const ChainWriter&) = delete;

    // Takes a buffer's bytes, leaving it empty unless some of them are then given to refer().
    std::string_view open(ngx_buf_t& source);
    // An empty buffer to fill and open().
    ngx_buf_t& scratch() { return take(large); }

    void refer(std::string_view bytes) override;
    void copy(std::string_view bytes) override;
    void mark_flush();
    void mark_end();

    // Hands what has been collected to the next filter.
    ngx_int_t send(ngx_http_request_t* r, ngx_http_output_body_filter_pt next);

    // Whether so much output is waiting for a slow client that no more should be produced.
    bool is_full() const { return busy_size_ >= max_busy_size; }

private:
    enum Kind : uint8_t { slice, small, large };
    static constexpr std::array<size_t, 3> capacities{0, 512, size_t{16} * 1024};
    static constexpr size_t max_busy_size = size_t{64} * 1024;

    struct OwnedBuffer {
        ngx_buf_t buffer;
        OwnedBuffer* next;
        Kind kind;
    };

    ngx_buf_t& take(Kind kind);
    ngx_buf_t& slice_of(std::string_view bytes);
    ngx_chain_t& append(ngx_buf_t& buffer);
    void reclaim();

    ngx_pool_t* pool_;
    ngx_chain_t* first_ = nullptr;
    ngx_chain_t* last_ = nullptr;
    ngx_buf_t flush_{};            // It never changes, so it can be in several chains at once.
    ngx_buf_t* filling_ = nullptr; // The last buffer, if more bytes can be copied into it.

    ngx_buf_t* source_ = nullptr;
    std::string_view source_bytes_;
    ngx_chain_t* source_link_ = nullptr;

    std::array<OwnedBuffer*, capacities.size()> free_{};
    OwnedBuffer* busy_ = nullptr;
    size_t busy_size_ = 0;
};

inline std::string_view bytes_of(const ngx_buf_t& buffer) {
    return {reinterpret_cast<const char*>(buffer.pos), static_cast<size_t>(buffer.last - buffer.pos)};
}

} // namespace partner::nginx::branding
