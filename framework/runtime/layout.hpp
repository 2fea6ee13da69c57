/// Where each node's messages lie within items, worked out once so that a run only indexes.
#pragma once

#include "graph/plan.hpp"

namespace lightflow {

struct InputLayout {
    std::size_t port = 0;
    std::size_t levels_up = 0; ///< From the node's item to the one that holds the message.
    std::size_t slot = 0;
    bool required = true;
    bool check_type = false; ///< Its source declares "*", so only a run can tell.
};

struct NodeLayout {
    Kind kind = Kind::map;
    bool concurrent = false;
    std::size_t scope = 0;
    std::size_t output_scope = 0;
    std::size_t position = 0; ///< Among the nodes of its scope.
    std::size_t first_slot = 0;
    std::size_t output_count = 0;
    std::vector<InputLayout> inputs; ///< The connected ones.
    std::vector<std::size_t> consumers;
};

/// A slot outside a scope that is read in it, or below it.
struct Loan {
    std::size_t levels_up = 0;
    std::size_t slot = 0;
    std::size_t readers = 0; ///< The inputs and inner streams of each item.
};

struct ScopeLayout {
    std::size_t parent = 0;
    std::size_t depth = 0;
    std::size_t position = 0; ///< Among the scopes of its parent.
    std::size_t child_count = 0;
    std::vector<std::size_t> nodes;
    std::vector<std::size_t> splits;  ///< Those that make its items.
    std::vector<std::size_t> gathers; ///< Those that take them.
    std::size_t steps = 0;            ///< The calls and streams that finish one of its items.
    std::vector<std::size_t> readers; ///< For each slot of an item.
    std::vector<Loan> loans;
};

struct Layout {
    explicit Layout(const Plan& plan);

    std::vector<NodeLayout> nodes;
    std::vector<ScopeLayout> scopes;

private:
    void add_node(const Node& node);
    void add_input(const Plan& plan, std::size_t node, std::size_t port);
};

} // namespace lightflow
