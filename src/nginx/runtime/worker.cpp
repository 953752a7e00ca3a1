#include "nginx/runtime/worker.h"

#include <map>

#include "nginx/runtime/log.h"
#include "nginx/runtime/socket_watch.h"
#include "nginx/runtime/timer.h"

namespace partner::nginx {
namespace {

// The HTTP client, on nginx's event loop.
class WorkerClient final : public fetch::EventLoop {
public:
    fetch::Client& client() { return client_; }

private:
    void watch(int socket, bool readable, bool writable) override {
        if (!readable && !writable) {
            sockets_.erase(socket);
            return;
        }
        const auto ready = [this, socket](bool read, bool write) { client_.on_socket(socket, read, write); };
        SocketWatch& watch = sockets_.try_emplace(socket, socket, ready).first->second;
        watch.want_read(readable);
        watch.want_write(writable);
    }

    void wake_after(std::optional<Duration> delay) override {
        if (delay) {
            timer_.start(*delay);
        } else {
            timer_.stop();
        }
    }

    std::map<int, SocketWatch> sockets_;
    Timer timer_{Timer::Kind::background, [this] { client_.on_timer(); }};
    fetch::Client client_{*this};
};

std::unique_ptr<WorkerClient> worker_client;

} // namespace

crypto::Random& worker_random() {
    static crypto::Random random;
    return random;
}

fetch::PendingCall start_call(HttpRequest request, fetch::Client::Callback done) {
    if (!worker_client) {
        worker_client = std::make_unique<WorkerClient>();
    }
    return worker_client->client().start(std::move(request), [done = std::move(done)](HttpOutcome outcome) {
        guarded(ngx_cycle->log, [&] { done(std::move(outcome)); });
    });
}

void stop_worker(ngx_cycle_t* /*cycle*/) noexcept {
    worker_client.reset();
}

} // namespace partner::nginx
