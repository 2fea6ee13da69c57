/// The calls into a node type that come before a run: `declare` and `create`.
#pragma once

#include "loader/catalog.hpp"

namespace lightflow {

/// A plugin's node, destroyed with this pointer. It may be null if the node has no state.
using Instance = std::shared_ptr<void>;

// Both take the parameters as a JSON object, add what the node logs to `warnings`, and throw an
// Error with the node's reason.

/// The full declaration of a type that has a `declare` function.
Declaration declare_node(const NodeType& type, const std::string& parameters, Names& warnings);

Instance create_node(const NodeType& type, Kind kind, const std::string& parameters,
                     Names& warnings);

/// Throws an Error if a function that this kind of node needs is null.
void require_functions(const lf_node_type& functions, Kind kind);

/// Throws the Error that a node's status and reason stand for.
[[noreturn]] void throw_node_failure(lf_status status, const std::string& reason);

} // namespace lightflow
