#pragma once

#include "counts/sites.hpp"

namespace lf::fitting {

/// The errors of a stretch's delay, in bins, that other light may cause without showing in its fit.
struct Doubts {
    double local = 0; ///< From other tracks and lit things.
    double halo = 0;  ///< Much alike all along a track.
};

/// `flanks` is the light that was subtracted from each bin, `level` the beam's as far as it can be
/// counted, and `width` the response's.
Doubts doubts_of(const std::vector<Site>& sites, const std::vector<float>& flanks, double level,
                 double width);

} // namespace lf::fitting
