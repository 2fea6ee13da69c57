#pragma once

#include "track.hpp"

#include <lightflow/progress.hpp>
#include <lightflow/types/clusters.hpp>

namespace lf::clustering {

/// The straight runs among the ridges, earliest first.
///
/// A track grows from each short, straight stretch for as long as points fit both its line and its
/// time curve. Time is what keeps crossing beams apart, and what finds a mirror that hardly turns
/// the beam's image. Pieces of one line are then joined across gaps.
std::vector<Track> find_tracks(const RidgeMap& ridges, const Progress& progress = {});

/// Joins pieces of one run, and drops tracks that are no beam or that others explain.
std::vector<Track> tidy_tracks(const RidgeMap& ridges, std::vector<Track> tracks);

Clusters cluster_by_lines(const ArrivalMap& arrivals, const Progress& progress = {});

} // namespace lf::clustering
