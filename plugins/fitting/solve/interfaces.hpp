#pragma once

#include "track.hpp"

#include <lightflow/geometry.hpp>

namespace lf::fitting {

/// Cuts each linked track that passes through a tank's wall. Seen through that same wall, a beam
/// hardly seems to turn there. Only its pace changes, which can pass for the bend of a near beam.
Tracks cut_at_wall(Tracks linked, const Media& media);

} // namespace lf::fitting
