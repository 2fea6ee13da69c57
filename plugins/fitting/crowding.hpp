// Predicts the light in a pixel that does not come from its own run.
#pragma once

#include "run.hpp"

namespace lf::fitting {

/// The level that the runs other than `own`, which may be null, give along a ray.
double level_from_runs(const std::vector<Run>& runs, const Run* own, const Vector3d& ray);

/// The glare where runs end, and the lit surfaces behind them. Both show as light beside the beams.
class Crowding {
public:
    /// The runs must outlive it.
    Crowding(const std::vector<Run>& runs, const Clusters& clusters);

    const std::vector<Run>& runs() const { return runs_; }

    double glare(const Vector3d& ray) const;

    /// The level of any surface behind a place on a run.
    double backdrop(const Run& run, double along) const;

private:
    struct Spot {
        Vector3d centre;
        double level;
        double variance;
    };

    std::optional<Spot> find_spot(const Run& run, double end, const ArrivalMap& arrivals) const;

    void find_spots(const ArrivalMap& arrivals);
    void find_backdrops(const Clusters& clusters);

    static constexpr int places = 64;
    static int place_of(const Run& run, double along);

    const std::vector<Run>& runs_;
    std::vector<std::array<double, places>> backdrops_;
    std::vector<Spot> spots_;
};

/// Describes runs again without the stretches that touch another run, which pull the line toward
/// the neighbour and blend their times.
void untangle(std::vector<Run>& runs);

} // namespace lf::fitting
