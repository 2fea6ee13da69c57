#include "experiment/process.hpp"

#include "support/error.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstring>
#include <thread>

namespace lightflow::experiment {
namespace {

constexpr int cannot_start = 127; // As in a shell.

void replace_process(Names arguments) {
    std::vector<char*> pointers;
    for (std::string& argument : arguments) {
        pointers.push_back(argument.data());
    }
    pointers.push_back(nullptr);
    ::execvp(pointers.front(), pointers.data());
    throw_file_error("start", arguments.front());
}

[[noreturn]] void be_child(const std::function<void()>& body, pid_t parent, int output,
                           int errors) {
    ::setpgid(0, 0);
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (::getppid() != parent) {
        ::_exit(cannot_start);
    }
    ::dup2(output, STDOUT_FILENO);
    ::dup2(errors, STDERR_FILENO);
    ::dup2(Descriptor("/dev/null", O_RDONLY).number(), STDIN_FILENO);
    try {
        body();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        ::_exit(cannot_start);
    }
    ::_exit(0);
}

} // namespace

std::string Exit::text() const {
    return signal != 0 ? fmt::format("killed by signal {} ({})", signal, ::strsignal(signal))
                       : fmt::format("exit status {}", code);
}

Process::Process(const std::function<void()>& body, int output, int errors) {
    std::signal(SIGCHLD, SIG_DFL); // If it came in ignored, children would leave no status.
    const pid_t parent = ::getpid();
    id_ = ::fork();
    if (id_ < 0) {
        throw_file_error("start a process of", this_program());
    }
    if (id_ == 0) {
        be_child(body, parent, output, errors);
    }
    ::setpgid(id_, id_); // On both sides, since either may come first.
}

Process::Process(const Names& arguments, int output, int errors)
    : Process([&] { replace_process(arguments); }, output, errors) {}

Process::~Process() {
    if (!exit_) {
        reap();
    }
}

std::optional<Exit> Process::poll() {
    // Until the child is reaped, its id cannot pass to another group.
    ::siginfo_t ended{};
    if (!exit_ && ::waitid(P_PID, id_, &ended, WEXITED | WNOHANG | WNOWAIT) == 0 &&
        ended.si_pid != 0) {
        reap();
    }
    return exit_;
}

Exit Process::wait(const Cancel& cancel) {
    while (!poll()) {
        pause_for(std::chrono::milliseconds(2), cancel);
    }
    return *exit_;
}

void Process::ask_to_stop() const {
    if (!exit_) {
        ::kill(-id_, SIGTERM);
    }
}

void Process::reap() {
    ::kill(-id_, SIGKILL);
    int status = 0;
    ::waitpid(id_, &status, 0);
    exit_ = WIFSIGNALED(status) ? Exit{.signal = WTERMSIG(status)} : Exit{WEXITSTATUS(status)};
}

Capture::Capture() : number_(::memfd_create("output", MFD_CLOEXEC)) {
    if (number_ < 0) {
        throw_file_error("collect the output of", this_program());
    }
}

Capture::~Capture() {
    ::close(number_);
}

Names Capture::lines() const {
    std::string text(::lseek(number_, 0, SEEK_END), '\0');
    text.resize(std::max<ssize_t>(::pread(number_, text.data(), text.size(), 0), 0));
    Names lines = split(text, "\n");
    std::erase(lines, "");
    return lines;
}

void Capture::add_line(const std::string& line) const {
    ::dprintf(number_, "%s\n", line.c_str());
}

void pause_for(std::chrono::duration<double> time, const Cancel& cancel) {
    constexpr std::chrono::duration<double> longest_nap(0.05);
    for (; time.count() > 0 && !cancel; time -= longest_nap) {
        std::this_thread::sleep_for(std::min(time, longest_nap));
    }
    if (cancel) {
        throw Error("interrupted; the same command resumes the sweep", Status::interrupted);
    }
}

Path this_program() {
    static const Path program = std::filesystem::read_symlink("/proc/self/exe");
    return program;
}

int available_cores() {
    ::cpu_set_t cores{};
    return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

} // namespace lightflow::experiment
