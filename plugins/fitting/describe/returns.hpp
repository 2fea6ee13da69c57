// Beams that a mirror sends straight back.
#pragma once

#include "track.hpp"

namespace lf::fitting {

/// Near a mirror that sends a beam straight back, the two pulses blend into one return. This
/// prolongs both tracks to the mirror, and removes the blend's own. Returns whether it found any.
bool unfold_returns(std::vector<FittedTrack>& tracks, const Tracks& frame);

/// Fog that swirls by this share makes steps of its own in the pixels that a beam has lit. This
/// flags each track that lies there, later, and is no brighter than such a step.
void doubt_faint_returns(std::vector<FittedTrack>& tracks, double swirl);

} // namespace lf::fitting
