#pragma once

#include "bins.hpp"
#include "result.hpp"

namespace lf::fitting {

struct BeamFit {
    FittedBeam segments;
    double extra_chi2 = 0; ///< Of the times, over fitting each run alone.
};

/// Fits one polyline, and the time at which the pulse enters it, to consecutive runs.
///
/// It needs no guess. The image gives each vertex's ray and observation time, and then the range of
/// the first vertex fixes all the others, so a search over that one range finds the global optimum.
/// Ceres refines everything from there. A free end has no position along its line, and stays on the
/// ray where the light stops.
BeamFit fit_beam(std::span<const BinnedRun* const> runs, double speed_m_per_ns, int max_iterations);

} // namespace lf::fitting
