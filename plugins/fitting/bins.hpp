// Condenses each run's pixels into a few dozen measurements.
#pragma once

#include "run.hpp"

namespace lf::fitting {

/// The beam is seen along `ray` at `time_ns`.
struct TimeBin {
    Vector3d ray;
    double time_ns = 0;
    double sigma_ns = 0;
};

/// The beam's axis passes through `ray`, to within the angle `sigma`.
struct PlaceBin {
    Vector3d ray;
    double sigma = 0;
};

struct BinnedRun {
    const Run* run = nullptr;
    std::vector<TimeBin> times;
    std::vector<PlaceBin> places;
    TimeCurve curve;      ///< Through the time bins alone.
    double chi2 = 0;      ///< Of the time bins about that curve.
    bool crowded = false; ///< Most of it overlaps other runs.
    double scale = 1;     ///< By which their errors were widened to match their scatter.
};

/// Bins the runs along their length, each pixel weighted by its own error. It leaves out pixels
/// that also see another run, a mirror's glare or a lit surface. It also removes any dependence of
/// time on level, which shows across the beam's width, where the level varies and the true time
/// does not.
std::vector<BinnedRun> bin_runs(const std::vector<Run>& runs, const Clusters& clusters);

} // namespace lf::fitting
