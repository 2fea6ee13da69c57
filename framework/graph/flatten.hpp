#pragma once

#include "graph/graph_file.hpp"

#include <lightflow/lightflow.hpp>

namespace lightflow {

/// A node under its full name, with the values that the files and the command line give it.
struct FlatNode {
    std::string name;
    Place place;
    std::string type; ///< Empty after a fault.
    Place type_place;
    bool swapped = false;
    std::map<std::string, Value> values;
    Names overridden; ///< The parameters that --set names directly.
};

/// One use of a graph file: the outermost, whose name is empty, or an include.
struct Inclusion {
    std::string name;
    std::shared_ptr<const GraphFile> file;

    std::string full_name(const std::string& inner) const {
        return name.empty() ? inner : name + "." + inner;
    }
};

struct FlatGraph {
    std::vector<FlatNode> nodes;
    std::vector<Inclusion> inclusions;
    std::vector<GraphParameter> parameters; ///< Those of the outermost graph, with `out`.
    std::map<std::string, Value> values;    ///< Their values.
};

/// Expands includes, follows "$name" references, and applies --set and --use.
FlatGraph flatten(const std::shared_ptr<const GraphFile>& graph, const Request& request,
                  Faults& faults);

/// The final form of a value for a parameter; no pointer if unset. Throws an Error if it is unfit.
SharedJson convert(const Parameter& parameter, const Value& value);

} // namespace lightflow
