#pragma once

#include "experiment/check.hpp"

namespace lightflow::experiment {

/// CSV with a row for each run, all of which must have a result. It holds nothing that depends on
/// when, where or in what order they ran.
std::string format_table(const std::vector<Run>& runs);

} // namespace lightflow::experiment
