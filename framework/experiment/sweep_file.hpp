/// A sweep written as JSON. docs/experiments.md gives the format.
#pragma once

#include "experiment/folder.hpp"
#include "experiment/sweep.hpp"
#include "support/faults.hpp"

namespace lightflow::experiment {

/// Reads a sweep file. Any other name is taken for a graph, with nothing set or varied.
Sweep read_sweep(const std::string& name, const SweepFolder& out, Faults& faults);

} // namespace lightflow::experiment
