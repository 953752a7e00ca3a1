#include "nginx/runtime/socket_watch.h"

#include <stdexcept>

#include "nginx/runtime/log.h"

namespace partner::nginx {
namespace {

// nginx logs a failure itself; the owner's timeout then ends the wait.
void want(ngx_event_t* event, ngx_int_t kind, bool wanted) {
    if (wanted && event->active == 0) {
        ngx_add_event(event, kind, NGX_LEVEL_EVENT);
    } else if (!wanted && event->active != 0) {
        // libcurl 7.88 gives up a connection attempt by closing the socket first, and telling us afterwards.
        const bool closed = fcntl(static_cast<ngx_connection_t*>(event->data)->fd, F_GETFD) == -1;
        ngx_del_event(event, kind, closed ? NGX_CLOSE_EVENT : 0);
    }
}

} // namespace

SocketWatch::SocketWatch(int socket, Callback callback)
    : callback_(std::move(callback)), connection_(ngx_get_connection(socket, ngx_cycle->log)) {
    if (connection_ == nullptr) {
        throw std::runtime_error("no free connection; raise worker_connections");
    }
    connection_->data = this;
    // Tells ngx_close_connection to leave the descriptor to its owner.
    connection_->shared = 1;
    for (ngx_event_t* event : {connection_->read, connection_->write}) {
        event->handler = ready;
        event->log = ngx_cycle->log;
    }
}

SocketWatch::~SocketWatch() {
    want_read(false);
    want_write(false);
    ngx_close_connection(connection_);
}

void SocketWatch::want_read(bool wanted) {
    want(connection_->read, NGX_READ_EVENT, wanted);
}

void SocketWatch::want_write(bool wanted) {
    want(connection_->write, NGX_WRITE_EVENT, wanted);
}

void SocketWatch::ready(ngx_event_t* event) noexcept {
    guarded(event->log, [event] {
        const bool writable = event->write != 0;
        const Callback callback =
            static_cast<SocketWatch*>(static_cast<ngx_connection_t*>(event->data)->data)->callback_;
        callback(!writable, writable);
    });
}

} // namespace partner::nginx
