#include "capture_node.hpp"

#include <lightflow/plugin.hpp>

LIGHTFLOW_PLUGIN("simulator", LIGHTFLOW_VERSION, lf::simulator::CaptureNode)
