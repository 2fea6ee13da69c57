#pragma once

#include "graph/flatten.hpp"
#include "graph/plan.hpp"

namespace lightflow {

/// Adds the graph's nodes to the plan: finds each one's type, checks its parameters and creates it.
/// Then fills in the graph's own parameters and the output folder.
void configure_nodes(const FlatGraph& graph, Catalog& catalog, Plan& plan, Faults& faults);

} // namespace lightflow
