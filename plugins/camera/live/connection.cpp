#include "live/connection.hpp"

#include "formats/text.hpp"

#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>

#include <memory>

namespace lf::camera {

Connection::Connection(const std::string& host, int port, Seconds timeout,
                       const Progress& progress) {
    const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    addrinfo* first = nullptr;
    if (const int code = ::getaddrinfo(host.c_str(), std::to_string(port).c_str(), &wanted, &first);
        code != 0) {
        refuse("cannot find the host: {}", ::gai_strerror(code));
    }
    const std::unique_ptr<addrinfo, decltype(&::freeaddrinfo)> addresses(first, ::freeaddrinfo);
    int error = 0;
    for (const addrinfo* address = first; address != nullptr; address = address->ai_next) {
        socket_ =
            Descriptor(::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
        error = ::connect(socket_.get(), address->ai_addr, address->ai_addrlen) == 0 ? 0 : errno;
        if (error == EINPROGRESS) {
            error = ETIMEDOUT;
            if (wait_for(POLLOUT, timeout, progress)) {
                socklen_t size = sizeof error;
                ::getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &error, &size);
            }
        }
        if (error == 0) {
            return;
        }
    }
    refuse("cannot connect: {}; is the camera's program running?", system_reason(error));
}

void Connection::send(std::string_view text, Seconds timeout, const Progress& progress) const {
    while (!text.empty()) {
        if (!wait_for(POLLOUT, timeout, progress)) {
            refuse("timed out while sending a command");
        }
        const ssize_t count = ::send(socket_.get(), text.data(), text.size(), MSG_NOSIGNAL);
        if (count < 0 && errno != EAGAIN && errno != EINTR) {
            refuse("the connection was closed: {}", system_reason());
        }
        text.remove_prefix(std::max<ssize_t>(count, 0));
    }
}

std::optional<std::size_t> Connection::receive(std::span<char> into, Seconds timeout,
                                               const Progress& progress) const {
    while (wait_for(POLLIN, timeout, progress)) {
        const ssize_t count = ::recv(socket_.get(), into.data(), into.size(), 0);
        if (count >= 0 || (errno != EAGAIN && errno != EINTR)) {
            return std::max<ssize_t>(count, 0);
        }
    }
    return std::nullopt;
}

bool Connection::wait_for(short events, Seconds timeout, const Progress& progress) const {
    const auto start = std::chrono::steady_clock::now();
    do {
        progress.check();
        pollfd request{.fd = socket_.get(), .events = events};
        if (::poll(&request, 1, cancellation_interval.count()) > 0) {
            return true;
        }
    } while (std::chrono::steady_clock::now() - start < timeout);
    return false;
}

} // namespace lf::camera
