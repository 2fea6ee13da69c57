/// Warnings about what an earlier run left in the output folder.
#pragma once

#include "graph/plan.hpp"

namespace lightflow {

/// For a run.json that is repeated with other values into the folder of its own results.
std::optional<std::string> warning_of_replacement(const Plan& plan);

/// One for each earlier file that seems to belong with a new one. `written` are this run's files,
/// relative to the folder `out`.
Names warnings_of_stale_files(const Path& out, const Names& written);

} // namespace lightflow
