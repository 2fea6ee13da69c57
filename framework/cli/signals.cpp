#include "cli/signals.hpp"

#include <lightflow/lightflow.hpp>

#include <unistd.h>

#include <csignal>
#include <cstdint>
#include <ctime>

namespace lightflow::cli {
namespace {

std::atomic<bool> signalled{false};
std::atomic<std::int64_t> first_signal_ms{0};

void on_signal(int /*number*/) {
    // `timeout` and its like signal both the process and its group: that is one request, not two.
    constexpr std::int64_t echo_ms = 20;
    std::timespec now{};
    ::clock_gettime(CLOCK_MONOTONIC, &now);
    const std::int64_t now_ms = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
    std::int64_t first_ms = 0;
    if (!first_signal_ms.compare_exchange_strong(first_ms, now_ms) && now_ms > first_ms + echo_ms) {
        ::_exit(static_cast<int>(Status::interrupted));
    }
    signalled = true;
}

} // namespace

const std::atomic<bool>& cancel_on_signals() {
    struct sigaction action {};
    action.sa_handler = on_signal;
    action.sa_flags = SA_RESTART;
    ::sigaction(SIGINT, &action, nullptr);
    ::sigaction(SIGTERM, &action, nullptr);
    // nohup asks for SIGHUP to be ignored.
    if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) {
        ::sigaction(SIGHUP, &action, nullptr);
    }
    // A closed pipe or a limit on file size then fails a write, and the run can clean up.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    return signalled;
}

} // namespace lightflow::cli
