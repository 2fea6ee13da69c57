#pragma once

#include "graph/plan.hpp"

namespace lightflow {

/// Runs a plan that has no faults. `outcome` comes with the checker's warnings, and is filled in.
void execute(const Plan& plan, const RunOptions& options, Outcome& outcome);

} // namespace lightflow
