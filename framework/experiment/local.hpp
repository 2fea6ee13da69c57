/// Runs tasks on this machine, each as a `lightflow run` of its own.
#pragma once

#include "experiment/process.hpp"
#include "experiment/result.hpp"

namespace lightflow::experiment {

/// Zero leaves each to its default.
struct Resources {
    int jobs = 0;    ///< Runs at once.
    int threads = 0; ///< Of each run.
    double timeout_s = 0;
};

using OnResult = std::function<void(const Task&, const Result&)>;

/// The tasks' folders must be prepared. If cancelled, it stops the runs under way and throws.
void run_locally(const std::vector<Task>& tasks, const SweepFolder& out, Resources resources,
                 const OnResult& on_result, const Cancel& cancel);

} // namespace lightflow::experiment
