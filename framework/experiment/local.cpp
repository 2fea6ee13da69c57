#include "experiment/local.hpp"

#include "support/error.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <list>
#include <thread>

namespace lightflow::experiment {
namespace {

constexpr std::chrono::milliseconds poll_period(5);

Descriptor open_log(const Path& path) {
    Descriptor log(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND);
    if (!log.valid()) {
        throw_file_error("write", path);
    }
    return log;
}

/// The first error in a run's log. Paths in the output folder become relative to it, so that the
/// table is the same wherever it is written.
std::string first_error(const Path& log, const SweepFolder& out) {
    constexpr std::string_view prefix = "error: ";
    constexpr std::size_t longest = 1000;
    std::ifstream file(log);
    for (std::string line; std::getline(file, line);) {
        if (line.starts_with(prefix)) {
            const Names parts = split(line.substr(prefix.size()), out.runs().native());
            return join(parts, out.runs().filename().native()).substr(0, longest);
        }
    }
    return "";
}

class Job {
public:
    Job(const Task& task, const SweepFolder& out, const Resources& resources)
        : task_(task), out_(out), folder_(out, task), timeout_(resources.timeout_s),
          log_(open_log(folder_.log())),
          process_(Names{this_program(), "run", folder_.graph(), "--quiet", "--threads",
                         std::to_string(resources.threads)},
                   log_.number(), log_.number()) {}

    const Task& task() const { return task_; }
    Process& process() { return process_; }

    /// Saves and gives the result, once there is one.
    std::optional<Result> poll(const Cancel& cancel) {
        const std::optional<Exit> exit = process_.poll();
        if (exit && exit->succeeded()) {
            return folder_.save_success(started_);
        }
        if (exit && !cancel) {
            const std::string error = first_error(folder_.log(), out_);
            if (exit->signal != 0 || error.empty()) {
                return folder_.save_failure(verdict::crashed, exit->text());
            }
            // A run reports its own crash if it can.
            return folder_.save_failure(
                error.starts_with("crashed") ? verdict::crashed : verdict::failed, error);
        }
        if (timeout_.count() > 0 && std::chrono::steady_clock::now() - stopwatch_ > timeout_) {
            return folder_.save_failure(verdict::timeout,
                                        fmt::format("still running after {} s", timeout_.count()));
        }
        return std::nullopt;
    }

private:
    const Task& task_;
    const SweepFolder& out_;
    RunFolder folder_;
    std::chrono::duration<double> timeout_;
    std::chrono::system_clock::time_point started_ = std::chrono::system_clock::now();
    std::chrono::steady_clock::time_point stopwatch_ = std::chrono::steady_clock::now();
    Descriptor log_;
    Process process_;
};

/// Gives the runs a moment to remove their unfinished files, before they are killed.
void stop_jobs(std::list<Job>& jobs) {
    constexpr std::chrono::seconds grace(2);
    for (Job& job : jobs) {
        job.process().ask_to_stop();
    }
    const auto deadline = std::chrono::steady_clock::now() + grace;
    while (!jobs.empty() && std::chrono::steady_clock::now() < deadline) {
        std::this_thread::sleep_for(poll_period);
        jobs.remove_if([](Job& job) { return job.process().poll().has_value(); });
    }
}

} // namespace

void run_locally(const std::vector<Task>& tasks, const SweepFolder& out, Resources resources,
                 const OnResult& on_result, const Cancel& cancel) {
    const int cores = available_cores();
    const int asked = resources.jobs > 0 ? resources.jobs : cores / std::max(resources.threads, 1);
    const int at_once = std::max(1, std::min(asked, static_cast<int>(tasks.size())));
    resources.threads = resources.threads > 0 ? resources.threads : std::max(1, cores / at_once);

    std::list<Job> jobs;
    try {
        for (auto next = tasks.begin(); next != tasks.end() || !jobs.empty();) {
            while (next != tasks.end() && std::ssize(jobs) < at_once) {
                jobs.emplace_back(*next++, out, resources);
            }
            pause_for(poll_period, cancel);
            jobs.remove_if([&](Job& job) {
                const std::optional<Result> result = job.poll(cancel);
                if (result) {
                    on_result(job.task(), *result);
                }
                return result.has_value();
            });
        }
    } catch (const Error&) {
        stop_jobs(jobs);
        throw;
    }
}

} // namespace lightflow::experiment
