#include "experiment/slurm.hpp"

#include "cli/console.hpp"
#include "experiment/stamp.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <span>

namespace lightflow::experiment {
namespace {

/// The same for every sweep: all else reaches a job as arguments and files.
constexpr std::string_view job_script = "#!/bin/sh\nexec \"$@\"\n";

/// The lines that a Slurm command prints. Throws an Error with its complaint if it fails.
Names ask_slurm(const Names& arguments, const Cancel& cancel) {
    const Capture output;
    const Capture errors;
    const Exit exit = Process(arguments, output.number(), errors.number()).wait(cancel);
    if (!exit.succeeded()) {
        const std::string complaint = join(split(join(errors.lines(), "; "), "error: "), "");
        throw Error(complaint.empty() ? arguments.front() + ": " + exit.text() : complaint);
    }
    return output.lines();
}

/// A sweep's jobs are known by their name, which outlasts the process that submitted them.
std::string job_name(const SweepFolder& out) {
    return "lightflow-" + digest(out.path().native());
}

Names with_own_jobs(Names command, const SweepFolder& out) {
    command.push_back("--name=" + job_name(out));
    command.push_back(fmt::format("--user={}", ::getuid()));
    return command;
}

bool has_jobs(const SweepFolder& out, const Cancel& cancel) {
    const Names query{"squeue", "--all", "--noheader", "--format=%i",
                      "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED,STOPPED,COMPLETING"};
    return !ask_slurm(with_own_jobs(query, out), cancel).empty();
}

void cancel_jobs(const SweepFolder& out) {
    try {
        ask_slurm(with_own_jobs({"scancel"}, out), Cancel(false));
    } catch (const Error& error) {
        cli::print_warning(
            fmt::format("jobs named {} may still be queued: {}", job_name(out), error.what()));
    }
}

/// Waits until `all_done` or the queue has no job of this sweep. It asks less often as time passes,
/// and bears with a controller that is away for some minutes.
void await_jobs(const SweepFolder& out, const std::function<bool()>& all_done,
                const Cancel& cancel) {
    constexpr int most_failures = 30;
    std::chrono::duration<double> period(0.2);
    for (int failures = 0; !all_done();) {
        try {
            if (!has_jobs(out, cancel)) {
                return;
            }
            failures = 0;
        } catch (const Error& error) {
            if (cancel || ++failures == most_failures) {
                throw;
            }
            if (failures == 1) {
                cli::print_warning(fmt::format("{}; trying again", error.what()));
            }
        }
        pause_for(period, cancel);
        period = std::min(1.2 * period, std::chrono::duration<double>(30));
    }
}

/// The least of the limits that `scontrol show config` gives.
std::size_t largest_array(const SlurmOptions& options, const Cancel& cancel) {
    constexpr long usual_limit = 1000;
    std::string config;
    try {
        config = join(ask_slurm({"scontrol", "show", "config"}, cancel), "\n");
    } catch (const Error& error) {
        if (cancel) {
            throw;
        }
        cli::print_warning(fmt::format("the array limit is unknown: {}", error.what()));
    }
    const auto number_of = [&](const char* key, long otherwise) {
        const std::size_t equals = config.find('=', config.find(key));
        return equals == std::string::npos ? otherwise
                                           : std::strtol(&config[equals + 1], nullptr, 10);
    };
    const long size = number_of("MaxArraySize", usual_limit);
    if (size < 1) {
        throw Error("this cluster allows no job arrays: its MaxArraySize is 0");
    }
    // The array's own record counts as a job.
    const long jobs = std::max(number_of("MaxJobCount", size + 1) - 1, 1L);
    return std::min({size, jobs, std::max(number_of("max_array_tasks", size), 1L),
                     options.array_limit > 0 ? options.array_limit : size});
}

/// Slurm expands "%a" anywhere in the path, and nothing in a path that holds a backslash.
std::string log_pattern(const Path& folder) {
    return folder.native().find('\\') != std::string::npos
               ? "/dev/null"
               : join(split(folder.native(), "%"), "%%") + "/%A_%a.log";
}

/// Gives the array's job id.
std::string submit(std::span<const Task> tasks, const SweepFolder& out, const Resources& resources,
                   const SlurmOptions& options) {
    std::string lines;
    for (const Task& task : tasks) {
        lines += task.name + " " + task.identity + "\n";
    }
    const Path list = out.slurm() / (digest(lines) + ".tasks");
    const Path script = out.slurm() / "job.sh";
    create_directories(out.slurm());
    replace_file(list, lines);
    replace_file(script, job_script);

    const std::string threads = std::to_string(std::max(resources.threads, 1));
    const std::string throttle = resources.jobs > 0 ? fmt::format("%{}", resources.jobs) : "";
    // The last of an option wins: the user's override the first group, and not the second.
    Names command{"sbatch", "--export=ALL", "--cpus-per-task=" + threads,
                  "--output=" + log_pattern(out.slurm())};
    command.insert(command.end(), options.sbatch.begin(), options.sbatch.end());
    command.insert(command.end(),
                   {"--parsable", "--job-name=" + job_name(out),
                    fmt::format("--array=0-{}{}", tasks.size() - 1, throttle), script,
                    this_program(), "sweep", "--out", out.path(), "--tasks", list, "--threads",
                    threads, "--timeout", fmt::format("{}", resources.timeout_s)});
    // Not to be cut short, or the array could arrive after the request to cancel it.
    const Names reply = ask_slurm(command, Cancel(false));
    if (reply.empty()) {
        throw Error("sbatch gave no job id");
    }
    return split(reply.back(), ";").front();
}

void collect(std::span<const Task> array, const std::string& job_id, const SweepFolder& out,
             const OnResult& on_result, const Cancel& cancel) {
    std::vector<bool> reported(array.size());
    const auto all_done = [&] {
        for (std::size_t i = 0; i < array.size(); ++i) {
            const auto result = reported[i] ? std::nullopt : RunFolder(out, array[i]).result();
            if (result) {
                reported[i] = true;
                on_result(array[i], *result);
            }
        }
        return std::find(reported.begin(), reported.end(), false) == reported.end();
    };
    await_jobs(out, all_done, cancel);
    all_done();
    for (std::size_t i = 0; i < array.size(); ++i) {
        if (!reported[i]) {
            const std::string error = fmt::format(
                "the job left no result, as at a limit of time or memory; see slurm/{}_{}.log",
                job_id, i);
            on_result(array[i], {verdict::lost, error});
        }
    }
}

} // namespace

void await_earlier_jobs(const SweepFolder& out, const Cancel& cancel) {
    if (!exists(out.slurm()) || !has_jobs(out, cancel)) {
        return;
    }
    cli::print_note(fmt::format("waiting for the earlier jobs named {}", job_name(out)));
    try {
        await_jobs(
            out, [] { return false; }, cancel);
    } catch (const Error&) {
        if (cancel) {
            cancel_jobs(out);
        }
        throw;
    }
}

void run_on_slurm(const std::vector<Task>& tasks, const SweepFolder& out,
                  const Resources& resources, const SlurmOptions& options,
                  const OnResult& on_result, const Cancel& cancel) {
    const std::size_t size = tasks.empty() ? 0 : largest_array(options, cancel);
    try {
        for (std::size_t first = 0; first < tasks.size(); first += size) {
            const std::span array(&tasks[first], std::min(size, tasks.size() - first));
            collect(array, submit(array, out, resources, options), out, on_result, cancel);
        }
    } catch (const Error&) {
        if (cancel) {
            cancel_jobs(out);
        }
        throw;
    }
}

Task task_of_this_job(const Path& list) {
    const Names lines = split(read_file(list, limits::file_bytes), "\n");
    const char* index = std::getenv("SLURM_ARRAY_TASK_ID");
    const std::size_t line = index != nullptr ? std::strtoul(index, nullptr, 10) : lines.size();
    const Names words = line < lines.size() ? split(lines[line], " ") : Names();
    if (words.size() != 2) {
        throw Error("SLURM_ARRAY_TASK_ID picks no task of " + quote(list.native()),
                    Status::wrong_call);
    }
    return {words[0], words[1]};
}

} // namespace lightflow::experiment
