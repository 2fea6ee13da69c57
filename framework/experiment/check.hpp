#pragma once

#include "experiment/process.hpp"
#include "experiment/result.hpp"
#include "experiment/sweep.hpp"
#include "support/faults.hpp"

namespace lightflow::experiment {

/// A row of the table.
struct Run {
    Settings varied;
    Task task; ///< Empty if the check has already given the result.
    std::optional<Result> result;
};

/// Checks every run of the grid, in a child process. A plugin that crashes, or a file that is
/// refused where another is not, fails its own run. Any other fault is the whole sweep's.
std::vector<Run> check_runs(const Sweep& sweep, const SweepFolder& out, Faults& faults,
                            const Cancel& cancel);

} // namespace lightflow::experiment
