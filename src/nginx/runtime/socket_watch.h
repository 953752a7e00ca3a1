#pragma once

#include "nginx/runtime/ngx.h"

#include <functional>

namespace partner::nginx {

// A level-triggered watch on a socket that a library owns. Destroy it before the library closes the socket,
// and in exit_process at the latest. Its callback may destroy it.
class SocketWatch {
public:
    using Callback = std::function<void(bool readable, bool writable)>;

    // Throws when worker_connections are used up.
    SocketWatch(int socket, Callback callback);
    SocketWatch(const SocketWatch&) = delete;
    SocketWatch& operator=(const SocketWatch&) = delete;
    ~SocketWatch();

    void want_read(bool wanted);
    void want_write(bool wanted);

private:
    static void ready(ngx_event_t* event) noexcept;

    Callback callback_;
    ngx_connection_t* connection_;
};

} // namespace partner::nginx
