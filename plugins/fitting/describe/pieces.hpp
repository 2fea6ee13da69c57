// Makes each track the image of one segment, where a cluster was less or more than that.
#pragma once

#include "describe/crowding.hpp"

namespace lf::fitting {

/// The smooth error that the calibration can give one track's times.
inline constexpr double smooth_time_responses = 0.06;

/// Whether both of a track's ends lie on another's line, however far that is prolonged.
bool is_on_line_of(const FittedTrack& track, const FittedTrack& other);

/// Whether two tracks lie on one line and one time curve, as they do on both sides of an obstacle.
/// `swirl` is the size of the fog's quick changes, which can fake a step in the times.
bool are_one(const FittedTrack& a, const FittedTrack& b, const std::vector<FittedTrack>& tracks,
             const Tracks& frame, double swirl);

struct CutLimits {
    std::size_t least_knots; ///< In each piece.
    double slack_ns;         ///< The smooth error that is allowed.
    double least_gain;       ///< In chi-squared.
    double most_left_share;  ///< Of the whole track's chi-squared.
};

/// The place that divides a track into the two pieces that fit best, if they fit well enough.
std::optional<double> best_cut(const FittedTrack& track, const CutLimits& limits,
                               const Tracks& frame);

/// Cuts each track where its time steps, as it does where another arm joins it, or where a mirror
/// changes its slope but hardly turns its image. Returns whether any was cut.
bool cut_at_breaks(std::vector<FittedTrack>& tracks, const Tracks& frame, double swirl);

} // namespace lf::fitting
