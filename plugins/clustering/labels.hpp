#pragma once

#include "track.hpp"

#include <lightflow/types/clusters.hpp>

namespace lf::clustering {

/// Gives each pixel the track that it fits best in position and time, or none. Tracks that prove to
/// be part of a lit surface get no pixels and no number.
Clusters label_pixels(const ArrivalMap& arrivals, const std::vector<Track>& tracks,
                      double time_floor_ns);

} // namespace lf::clustering
