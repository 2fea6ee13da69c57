#pragma once

#include "graph/plan.hpp"

namespace lightflow {

/// The one checker behind `check`, `dot` and `run`. The plan can run if there are no faults and
/// nothing is `unset`.
Plan make_plan(const Request& request, Faults& faults);

/// A line that tells the user how to set one of the plan's `unset` parameters, and what it is.
std::string how_to_set(const Plan& plan, const std::string& name);

} // namespace lightflow
