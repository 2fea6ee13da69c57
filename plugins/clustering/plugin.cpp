#include "nodes.hpp"

#include <lightflow/plugin.hpp>

using namespace lf::clustering;

LIGHTFLOW_PLUGIN("clustering", LIGHTFLOW_VERSION, LinesNode, MixtureNode, DbscanNode)
