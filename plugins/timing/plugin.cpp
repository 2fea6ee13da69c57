#include "arrival_nodes.hpp"
#include "correction_nodes.hpp"

#include <lightflow/plugin.hpp>

using namespace lf::timing;

LIGHTFLOW_PLUGIN("timing", LIGHTFLOW_VERSION, ArrivalNode, EdgeNode, PeakNode, SkewNode,
                 CalibrateNode, ThresholdNode)
