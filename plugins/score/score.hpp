#pragma once

#include <lightflow/types/light_path.hpp>

namespace lf::score {

/// Over the paired segments. Both are NaN if there are none, or if one error is not a number.
struct Errors {
    double mean = 0;
    double max = 0;
};

struct Score {
    Errors angle_deg;       ///< Between the true and the fitted direction of travel.
    Errors position_mm;     ///< From each true end point to the fitted line.
    Errors end_mm;          ///< From each true end point to the fitted one.
    int angles_checked = 0; ///< Each theta and phi that has a standard error.
    int angles_within_2_sigma = 0;
};

/// Pairs segments by where their ends appear in the image. Depth and sense of travel play no part
/// in that, so a poor fit still meets its own true segment. Segments left over have no error.
Score score_path(const LightPath& path, const LightPath& truth);

} // namespace lf::score
