#include "video_nodes.hpp"

#include <lightflow/plugin.hpp>

using namespace lf::video;

LIGHTFLOW_PLUGIN("video", LIGHTFLOW_VERSION, CameraViewNode, Mp4Node, PngNode, TrueTimeNode)
