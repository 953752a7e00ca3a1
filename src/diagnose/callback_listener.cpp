#include "diagnose/callback_listener.h"

#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>

#include "base/text.h"

namespace partner::diagnose {
namespace {

constexpr size_t max_request_size = size_t{64} * 1024;

std::string numeric_host(const Url& url) {
    if (url.host == "[::1]") {
        return "::1";
    }
    return lowercase(url.host).ends_with("localhost") ? "127.0.0.1" : std::string(url.host);
}

void response(int connection, std::string_view status, std::string_view text) {
    const std::string reply =
        concat({"HTTP/1.1 ", status, "\r\nContent-Type: text/plain\r\nCache-Control: no-store\r\n",
                "Connection: close\r\nContent-Length: ", std::to_string(text.size()), "\r\n\r\n", text});
    send(connection, reply.data(), reply.size(), MSG_NOSIGNAL);
}

} // namespace

CallbackWait::~CallbackWait() {
    for (const Source& source : sources_) {
        if (source.descriptor != STDIN_FILENO) {
            close(source.descriptor);
        }
    }
    if (is_listening()) {
        close(listener_);
    }
}

Result<> CallbackWait::listen(const Url& redirect_uri) {
    const std::string host = numeric_host(redirect_uri);
    const std::string port(redirect_uri.port.empty() ? "80" : redirect_uri.port);
    const auto failure = [&](const char* cause) {
        return Error{fmt::format("cannot listen on {}: {}", redirect_uri.authority, cause)};
    };

    addrinfo hints{};
    hints.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
    hints.ai_socktype = SOCK_STREAM;
    addrinfo* found = nullptr;
    if (const int code = getaddrinfo(host.c_str(), port.c_str(), &hints, &found); code != 0) {
        return failure(gai_strerror(code));
    }
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> address(found, freeaddrinfo);

    const int listener = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK, 0);
    const int on = 1;
    if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(listener, address->ai_addr, address->ai_addrlen) != 0 || ::listen(listener, SOMAXCONN) != 0) {
        const Error error = failure(std::strerror(errno));
        close(listener);
        return error;
    }
    listener_ = listener;
    path_ = without_query(redirect_uri.rest).empty() ? "/" : without_query(redirect_uri.rest);
    return {};
}

Result<std::string> CallbackWait::wait(Duration limit) {
    // A job in the background would be stopped for reading its terminal.
    if (isatty(STDIN_FILENO) == 0 || tcgetpgrp(STDIN_FILENO) == getpgrp()) {
        sources_.push_back({STDIN_FILENO});
    }
    const auto deadline = std::chrono::steady_clock::now() + limit;
    while (is_listening() || !sources_.empty()) {
        if (std::chrono::steady_clock::now() >= deadline) {
            return Error{"the browser did not come back within " + describe_duration(limit)};
        }
        std::vector<pollfd> watched;
        for (const Source& source : sources_) {
            watched.push_back({source.descriptor, POLLIN, 0});
        }
        watched.push_back({listener_, POLLIN, 0});
        poll(watched.data(), watched.size(), 250);

        for (size_t i = 0; i < sources_.size(); ++i) {
            if (watched[i].revents == 0) {
                continue;
            }
            Source& source = sources_[i];
            std::array<char, 4096> block{};
            const ssize_t size = read(source.descriptor, block.data(), block.size());
            source.received.append(block.data(), size > 0 ? static_cast<size_t>(size) : 0);
            source.ended = size <= 0 || source.received.size() > max_request_size;
            if (auto address =
                    source.descriptor == STDIN_FILENO ? take_pasted(source) : take_request(source)) {
                return std::move(*address);
            }
        }
        std::erase_if(sources_, [](const Source& source) {
            if (source.ended && source.descriptor != STDIN_FILENO) {
                close(source.descriptor);
            }
            return source.ended;
        });
        if (const int connection = watched.back().revents != 0 ? accept(listener_, nullptr, nullptr) : -1;
            connection >= 0) {
            sources_.push_back({connection});
        }
    }
    return Error{"no address was pasted"};
}

std::optional<std::string> CallbackWait::take_pasted(Source& input) {
    std::string_view rest = input.received;
    while (contains(rest, "\n") || (input.ended && !rest.empty())) {
        if (const std::string_view line = trim(take_until(rest, '\n')); !line.empty()) {
            return std::string(line);
        }
    }
    return std::nullopt;
}

std::optional<std::string> CallbackWait::take_request(Source& connection) const {
    if (!contains(connection.received, "\r\n\r\n")) {
        return std::nullopt;
    }
    connection.ended = true;
    std::string_view rest = connection.received;
    take_until(rest, ' ');
    const std::string_view target = take_until(rest, ' ');
    if (without_query(target) != path_) {
        response(connection.descriptor, "404 Not Found", "This is not the redirect URI.\n");
        return std::nullopt;
    }
    response(connection.descriptor, "200 OK",
             "partnerctl has the answer. Close this tab, and see the terminal.\n");
    return std::string(target);
}

} // namespace partner::diagnose
