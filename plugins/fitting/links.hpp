// Decides from the data which runs are one, and which follow each other.
#pragma once

#include "run.hpp"

namespace lf::fitting {

/// Joins runs that are pieces of one line with one time curve, as some clusterers leave them.
void merge_pieces(std::vector<Run>& runs);

/// Indices of the runs of one beam, in order of travel.
using Chain = std::vector<std::size_t>;

/// Sorts the runs into beams, earliest first, and moves linked ends to their common mirror.
///
/// One run follows another if their lines meet beyond the end of the first and before the start of
/// the second, and the camera sees both there at the same time. The mirror itself may be hidden or
/// out of frame. Without a skew map the times agree less well, which `skew_corrected` allows for.
std::vector<Chain> link_runs(std::vector<Run>& runs, bool skew_corrected);

} // namespace lf::fitting
