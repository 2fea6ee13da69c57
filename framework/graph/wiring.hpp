#pragma once

#include "graph/flatten.hpp"
#include "graph/plan.hpp"

namespace lightflow {

/// Turns the files' edges into each node's `sources`, choosing the ports that they leave out.
void connect_nodes(const FlatGraph& graph, std::vector<Node>& nodes, Faults& faults);

} // namespace lightflow
