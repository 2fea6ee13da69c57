// Makes each track the image of one segment, where a cluster was less or more than that.
#pragma once

#include "describe/crowding.hpp"

namespace lf::fitting {

/// Whether two tracks lie on one line and one time curve, as they do on both sides of an obstacle.
bool are_one(const FittedTrack& a, const FittedTrack& b, const std::vector<FittedTrack>& tracks,
             const Tracks& frame);

/// Cuts each track where its time steps, as it does where another arm joins it, or where a mirror
/// changes its slope but hardly turns its image. Returns whether any was cut.
bool cut_at_breaks(std::vector<FittedTrack>& tracks, const Tracks& frame);

/// Near a mirror that sends a beam straight back, the two pulses blend into one return. This
/// prolongs both tracks to the mirror, and removes the blend's own. Returns whether it found any.
bool unfold_returns(std::vector<FittedTrack>& tracks, const Tracks& frame);

} // namespace lf::fitting
