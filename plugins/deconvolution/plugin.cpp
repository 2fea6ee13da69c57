#include "film_nodes.hpp"

#include <lightflow/plugin.hpp>

LIGHTFLOW_PLUGIN("deconvolution", LIGHTFLOW_VERSION, lf::deconvolution::GaussianNode,
                 lf::deconvolution::RichardsonLucyNode)
