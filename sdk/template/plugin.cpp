#include "threshold.hpp"

#include <lightflow/plugin.hpp>

// List each further node here.
LIGHTFLOW_PLUGIN("myplugin", "0.1.0", Threshold)
