#include "cli/crashes.hpp"

#include "loader/activity.hpp"

#include <lightflow/lightflow.hpp>

#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <cstring>

namespace lightflow::cli {
namespace {

struct CrashSignal {
    int number;
    const char* name;
};

constexpr std::array<CrashSignal, 6> crash_signals{{{SIGSEGV, "segmentation fault"},
                                                    {SIGBUS, "bus error"},
                                                    {SIGFPE, "arithmetic fault"},
                                                    {SIGILL, "illegal instruction"},
                                                    {SIGTRAP, "trap"},
                                                    {SIGABRT, "abort"}}};

std::atomic<bool> reporting_crashes{false};

/// Writes to standard error in a way that is safe in a signal handler.
void write_raw(std::initializer_list<const char*> parts) {
    for (const char* part : parts) {
        if (::write(STDERR_FILENO, part, std::strlen(part)) < 0) {
            return;
        }
    }
}

void on_crash(int number) {
    static std::atomic<bool> reported{false};
    while (reported.exchange(true)) {
        ::pause(); // The first thread to crash ends the process.
    }
    const char* name = "";
    for (const CrashSignal& known : crash_signals) {
        name = known.number == number ? known.name : name;
    }
    if (const char* subject = Activity::here()) {
        write_raw({"error: crashed (", name, ") in ", subject, "\n"});
    } else {
        // A plugin's own threads, and those of its parallel loops, carry no name.
        write_raw({"error: crashed (", name, ")\n"});
        Activity::everywhere([](const char* other) { write_raw({"  during ", other, "\n"}); });
    }
    ::_exit(static_cast<int>(Status::failed));
}

void on_exit_call() {
    if (const char* subject = Activity::here(); subject != nullptr && reporting_crashes) {
        write_raw({"error: exit() was called in ", subject, "\n"});
        ::_exit(static_cast<int>(Status::failed));
    }
}

/// A stack for the handler, since the thread's own may be what ran out.
class SignalStack {
public:
    SignalStack() {
        const stack_t stack{.ss_sp = memory_.data(), .ss_size = memory_.size()};
        ::sigaltstack(&stack, nullptr);
    }
    SignalStack(const SignalStack&) = delete;
    SignalStack& operator=(const SignalStack&) = delete;
    ~SignalStack() {
        const stack_t none{.ss_flags = SS_DISABLE};
        ::sigaltstack(&none, nullptr);
    }

private:
    std::vector<char> memory_ = std::vector<char>(std::size_t{64} << 10U);
};

void handle_crashes_with(void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = SA_ONSTACK;
    for (const CrashSignal& known : crash_signals) {
        ::sigaddset(&action.sa_mask, known.number);
    }
    for (const CrashSignal& known : crash_signals) {
        ::sigaction(known.number, &action, nullptr);
    }
}

} // namespace

void report_crashes() {
    reporting_crashes = true;
    Activity::prepare_threads_with([] { thread_local const SignalStack stack; });
    handle_crashes_with(on_crash);
    std::atexit(on_exit_call);
}

void stop_reporting_crashes() {
    reporting_crashes = false;
    handle_crashes_with(SIG_DFL);
}

} // namespace lightflow::cli
