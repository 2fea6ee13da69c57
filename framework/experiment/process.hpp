/// Child processes. The sweep starts no threads and loads no plugins, so it is safe to fork.
#pragma once

#include "support/files.hpp"

#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>

namespace lightflow::experiment {

using Cancel = std::atomic<bool>;

struct Exit {
    int code = 0;
    int signal = 0; ///< The one that killed it, if any.

    bool succeeded() const { return code == 0 && signal == 0; }
    /// "exit status 3" or "killed by signal 11 (Segmentation fault)"
    std::string text() const;
};

/// A child with a process group of its own. The group is killed when the child ends or this object
/// is destroyed, and the child is killed if the parent dies.
class Process {
public:
    /// Calls `body` in the child, which then exits. Its output and errors go to the descriptors.
    Process(const std::function<void()>& body, int output, int errors);
    /// Runs a program, found on PATH, with no shell between.
    Process(const Names& arguments, int output, int errors);
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process();

    /// How it ended, if it has.
    std::optional<Exit> poll();
    /// Throws if cancelled first.
    Exit wait(const Cancel& cancel);
    void ask_to_stop() const;

private:
    void reap();

    pid_t id_ = -1;
    std::optional<Exit> exit_;
};

/// A file without a name, which collects a child's output and never blocks it.
class Capture {
public:
    Capture();
    Capture(const Capture&) = delete;
    Capture& operator=(const Capture&) = delete;
    ~Capture();

    int number() const { return number_; }
    Names lines() const;
    void add_line(const std::string& line) const;

private:
    int number_;
};

/// Sleeps, and throws the Error of an interrupted sweep as soon as `cancel` is set.
void pause_for(std::chrono::duration<double> time, const Cancel& cancel);

/// The running program's file.
Path this_program();

int available_cores();

} // namespace lightflow::experiment
