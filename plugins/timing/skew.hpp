#pragma once

#include <lightflow/types/arrival_map.hpp>
#include <lightflow/types/pixel_map.hpp>

namespace lf::timing {

/// Subtracts each pixel's skew, given in ps. Pixels whose skew is not finite are dropped.
ArrivalMap subtract_skew(const ArrivalMap& arrivals, const PixelMap& skew_ps);

/// Makes times that are known only modulo the laser period continuous, by starting the period in
/// the middle of the longest stretch without light.
ArrivalMap unwrap_times(const ArrivalMap& arrivals);

struct SkewCalibration {
    PixelMap skew_ps;          ///< With a median of 0.
    std::size_t filled = 0;    ///< Pixels without a time, which took their neighbours' skew.
    double typical_error_ps{}; ///< The median standard error of the others.
};

/// The skew map, from a capture in which one pulse reached every pixel at once. Throws if less than
/// half of the frame is lit.
SkewCalibration calibrate_skew(const ArrivalMap& flood);

} // namespace lf::timing
