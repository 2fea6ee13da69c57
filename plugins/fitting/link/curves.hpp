#pragma once

#include "link/link.hpp"
#include "track.hpp"

namespace lf::fitting {

/// Removes the tracks that are pieces of a curve, flags those that bend a little, and notes both
/// in `result`.
void remove_curves(std::vector<FittedTrack>& tracks, const LinkOptions& options, Tracks& result);

} // namespace lf::fitting
