/// A sweep from its check to its table.
#pragma once

#include "experiment/slurm.hpp"
#include "experiment/sweep.hpp"
#include "support/faults.hpp"

namespace lightflow::experiment {

struct SweepOptions {
    Resources resources;
    bool on_slurm = false;
    SlurmOptions slurm;
    bool dry_run = false;
    bool quiet = false;
};

/// Prints them, and gives their status.
Status report_faults(const Faults& faults);

/// Does the runs that have no reusable result, and writes the table. `failed` if any run failed.
Status conduct_sweep(const Sweep& sweep, SweepFolder& out, const SweepOptions& options,
                     const Cancel& cancel);

} // namespace lightflow::experiment
