#pragma once

#include <lightflow/types/arrival_map.hpp>

namespace lf::clustering {

/// A point on the centre line of something thin and bright.
struct RidgePoint {
    double x_px = 0;
    double y_px = 0;
    double time_ns = 0;
    double sigma_ns = 0;
    double width_px = 0; ///< Across the ridge, as a Gaussian's standard deviation.
};

/// Cuts the level image along its rows and columns, and keeps the centroid of each peak that is cut
/// across rather than along. It needs no scale, so it serves any sensor and beam. Points lie about
/// a width apart. Lit surfaces give few or none: their peaks are flat, or have lit surroundings.
std::vector<RidgePoint> find_ridges(const ArrivalMap& arrivals);

} // namespace lf::clustering
