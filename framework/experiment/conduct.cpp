#include "experiment/conduct.hpp"

#include "cli/console.hpp"
#include "experiment/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace lightflow::experiment {
namespace {

class Conductor {
public:
    Conductor(std::vector<Run> runs, SweepFolder& out, const SweepOptions& options)
        : runs_(std::move(runs)), out_(out), options_(options) {}

    Status list() {
        find_pending();
        for (const Run& run : runs_) {
            cli::print(fmt::format("{}: {}\n", label_of(run.varied),
                                   run.result ? run.result->status : "to run"));
        }
        return Status::done;
    }

    Status conduct(const Cancel& cancel) {
        out_.claim();
        if (options_.on_slurm) {
            await_earlier_jobs(out_, cancel);
        }
        find_pending();
        for (const Task& task : pending_) {
            RunFolder(out_, task).prepare();
        }
        const OnResult on_result = [this](const Task& task, const Result& result) {
            for (Run* run : waiting_.at(task.name)) {
                run->result = result;
            }
            ++finished_;
            announce(*waiting_.at(task.name).front());
        };
        if (options_.on_slurm) {
            run_on_slurm(pending_, out_, options_.resources, options_.slurm, on_result, cancel);
        } else {
            run_locally(pending_, out_, options_.resources, on_result, cancel);
        }
        return write_table();
    }

private:
    void find_pending() {
        std::size_t reused = 0;
        std::map<std::string, const Run*> first_of_name;
        bool warned = false;
        for (Run& run : runs_) {
            if (run.result) {
                announce(run);
                continue;
            }
            const auto [first, is_new] = first_of_name.emplace(run.task.name, &run);
            if (!is_new && !std::exchange(warned, true)) {
                cli::print_warning(fmt::format("some rows are one and the same run, as for {} and "
                                               "for {}",
                                               label_of(first->second->varied),
                                               label_of(run.varied)));
            }
            run.result =
                is_new ? RunFolder(out_, run.task).reusable_result() : first->second->result;
            if (run.result) {
                ++reused;
                continue;
            }
            waiting_[run.task.name].push_back(&run);
            if (is_new) {
                pending_.push_back(run.task);
            }
        }
        note(fmt::format("{} run{}: {} already done, {} to run", runs_.size(),
                         runs_.size() == 1 ? "" : "s", reused, pending_.size()));
    }

    void announce(const Run& run) const {
        const std::string label = label_of(run.varied);
        if (run.result->status == verdict::done) {
            note(fmt::format("[{}/{}] {}", finished_, pending_.size(), label));
        } else {
            cli::print_warning(
                fmt::format("{}: {}: {}", label, run.result->status, run.result->error));
        }
    }

    Status write_table() const {
        replace_file(out_.table(), format_table(runs_));
        note("wrote " + proximate(out_.table()).native());
        const auto failures = std::count_if(runs_.begin(), runs_.end(), [](const Run& run) {
            return run.result->status != verdict::done;
        });
        if (failures > 0) {
            cli::print_error(fmt::format("{} of {} runs failed", failures, runs_.size()));
        }
        return failures > 0 ? Status::failed : Status::done;
    }

    void note(const std::string& text) const {
        if (!options_.quiet) {
            cli::print_note(text);
        }
    }

    std::vector<Run> runs_;
    SweepFolder& out_;
    const SweepOptions& options_;
    std::vector<Task> pending_;
    std::map<std::string, std::vector<Run*>> waiting_; ///< By the name of their task.
    std::size_t finished_ = 0;
};

} // namespace

Status report_faults(const Faults& faults) {
    std::for_each(faults.warnings().begin(), faults.warnings().end(), cli::print_warning);
    std::for_each(faults.errors().begin(), faults.errors().end(), cli::print_error);
    return faults.status();
}

Status conduct_sweep(const Sweep& sweep, SweepFolder& out, const SweepOptions& options,
                     const Cancel& cancel) {
    Faults faults;
    Conductor conductor(check_runs(sweep, out, faults, cancel), out, options);
    if (report_faults(faults) != Status::done) {
        return faults.status();
    }
    return options.dry_run ? conductor.list() : conductor.conduct(cancel);
}

} // namespace lightflow::experiment
