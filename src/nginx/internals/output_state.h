#pragma once

#include "nginx/runtime/ngx.h"

// A body filter that holds data back must set the flags that nginx's write filter and upstream module read.
namespace partner::nginx {

// While this is set, nginx does not finalize the request, and calls the body filters again.
inline void set_output_buffered(ngx_connection_t* c, bool buffered) {
    // nginx's own modules do not use this bit.
    constexpr unsigned our_bit = 0x80;
    if (buffered) {
        c->buffered |= our_bit;
    } else {
        c->buffered &= ~our_bit;
    }
}

// Delays the write event, as limit_rate does. The upstream module then waits as it does for a slow client,
// and keeps its timeouts right. Returns false if the event was delayed already; otherwise call resume_writes
// later.
inline bool delay_writes(ngx_connection_t* c) {
    if (c->write->delayed != 0) {
        return false;
    }
    // The client is not the cause of the delay, so send_timeout must not run.
    if (c->write->timer_set) {
        ngx_del_timer(c->write);
    }
    c->write->delayed = 1;
    return true;
}

inline void resume_writes(ngx_connection_t* c) {
    c->write->delayed = 0;
}

} // namespace partner::nginx
