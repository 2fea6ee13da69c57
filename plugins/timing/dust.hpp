// Loading a trace removes lone specks of dust. In a thick cloud they come several in a row.
#pragma once

#include "trace.hpp"

namespace lf::timing {

/// The longest run of specks that is removed.
inline constexpr int speck_run_slices = 8;

/// Lowers each count that stands far above the floor of the slices around it. An edge, or a gate
/// that is open for longer than those, never does. Returns the counts that it took away.
float remove_runs_of_specks(TraceGroup& traces);

} // namespace lf::timing
