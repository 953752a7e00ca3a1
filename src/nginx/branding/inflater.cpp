#include "nginx/branding/inflater.h"

namespace partner::nginx::branding {
namespace {

constexpr int gzip_window_bits = MAX_WBITS + 16;
constexpr u_char gzip_first_byte = 0x1f;
// Blocks that expand to nothing still take time, so the size of the output does not bound a call.
constexpr ptrdiff_t max_input_per_call = ptrdiff_t{8} * 1024;

} // namespace

Inflater::Inflater() {
    if (inflateInit2(&stream_, gzip_window_bits) != Z_OK) {
        throw std::bad_alloc();
    }
}

bool Inflater::inflate(ngx_buf_t& in, ngx_buf_t& out) {
    const u_char* input_end = in.pos + std::min(in.last - in.pos, max_input_per_call);
    do {
        // As browsers do, ignore extra bytes after the data, such as a script's final newline.
        in_padding_ =
            in_padding_ || (had_member_ && is_complete() && in.pos != in.last && *in.pos != gzip_first_byte);
        if (in_padding_) {
            in.pos = in.last;
            return true;
        }
        stream_.next_in = in.pos;
        stream_.avail_in = static_cast<uInt>(input_end - in.pos);
        stream_.next_out = out.last;
        stream_.avail_out = static_cast<uInt>(out.end - out.last);
        const int result = ::inflate(&stream_, Z_SYNC_FLUSH);
        in.pos = stream_.next_in;
        out.last = stream_.next_out;

        if (result == Z_STREAM_END) {
            had_member_ = true;
            inflateReset(&stream_);
        } else if (result != Z_OK && result != Z_BUF_ERROR) {
            return false;
        }
    } while (in.pos != input_end && out.last != out.end);
    return true;
}

} // namespace partner::nginx::branding
