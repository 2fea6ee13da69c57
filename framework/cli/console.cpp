#include "cli/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

namespace lightflow::cli {
namespace {

void write_to(std::FILE* stream, std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stream);
    std::fflush(stream);
}

bool can_redraw_line() {
    const char* terminal = std::getenv("TERM");
    return ::isatty(STDERR_FILENO) != 0 &&
           (terminal == nullptr || std::string_view(terminal) != "dumb");
}

} // namespace

void print(std::string_view text) {
    write_to(stdout, text);
}

void print_note(std::string_view text) {
    write_to(stderr, fmt::format("{}\n", text));
}

void print_warning(std::string_view text) {
    print_note(fmt::format("warning: {}", text));
}

void print_error(std::string_view text) {
    print_note(fmt::format("error: {}", text));
}

Console::Console(bool verbose, bool quiet) : verbose_(verbose) {
    if (!quiet && can_redraw_line()) {
        ticker_ = std::jthread([this](const std::stop_token& stop) { tick(stop); });
    }
}

Console::~Console() {
    ticker_ = {};
    erase_status();
}

void Console::result(std::string_view text) {
    const std::lock_guard lock(mutex_);
    erase_status();
    print(fmt::format("{}{}", text, text.ends_with('\n') ? "" : "\n"));
}

void Console::warning(std::string_view text) {
    const std::lock_guard lock(mutex_);
    erase_status();
    print_warning(text);
}

void Console::info(std::string_view text) {
    if (verbose_) {
        const std::lock_guard lock(mutex_);
        erase_status();
        print_note(text);
    }
}

void Console::progress(std::string_view node, double fraction) {
    if (ticker_.joinable()) {
        const std::lock_guard lock(mutex_);
        activity_ = fraction < 1 ? fmt::format(", {:.40} {:.0f}%", node, 100 * fraction) : "";
    }
}

void Console::item_done(std::string_view /*name*/) {
    const std::lock_guard lock(mutex_);
    ++items_done_;
}

void Console::tick(const std::stop_token& stop) {
    constexpr std::chrono::milliseconds period(250);
    const auto start = std::chrono::steady_clock::now();
    std::condition_variable_any stopped;
    std::unique_lock lock(mutex_);
    while (!stopped.wait_for(lock, stop, period, [&] { return stop.stop_requested(); })) {
        const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
        write_to(stderr, fmt::format("\rrunning for {:.1f} s{}{}\033[K", elapsed.count(),
                                     items_done_ > 0 ? fmt::format(", {} done", items_done_) : "",
                                     activity_));
        status_shown_ = true;
    }
}

void Console::erase_status() {
    if (std::exchange(status_shown_, false)) {
        write_to(stderr, "\r\033[K");
    }
}

} // namespace lightflow::cli
