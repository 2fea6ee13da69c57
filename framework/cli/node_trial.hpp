/// What check-plugin does to one node type.
#pragma once

#include "loader/catalog.hpp"

namespace lightflow::cli {

/// Hears of each finding at once, since the process may not live to give a list.
class TrialObserver {
public:
    virtual ~TrialObserver() = default;

    /// The function of the plugin that is called next.
    virtual void step(std::string_view name) = 0;
    virtual void fault(std::string_view text) = 0;
    virtual void remark(std::string_view text) = 0;
};

/// Checks a node type's declaration and defaults, and takes a node through its life. Any files
/// that the node writes go into `scratch`.
void try_node_type(const NodeType& type, const Path& scratch, TrialObserver& observer);

} // namespace lightflow::cli
