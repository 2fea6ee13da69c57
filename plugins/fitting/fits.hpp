// The two ways from clusters to a path. Both throw if no lens has been applied.
#pragma once

#include <lightflow/progress.hpp>
#include <lightflow/types/clusters.hpp>
#include <lightflow/types/light_path.hpp>
#include <lightflow/types/point_cloud.hpp>

namespace lf::fitting {

struct Reconstruction {
    LightPath path;
    PointCloud cloud;
};

struct JointOptions {
    double refractive_index = 1; ///< Of the medium that holds both the beam and the camera.
    int max_iterations = 100;
};

/// Fits each beam as one polyline to the observation times, each weighted by its error.
///
/// The clusters may come in any order, and be split or untidy. The standard errors cover noise, and
/// whatever else makes the times scatter about the fit; they cannot cover a wrong lens, or a smooth
/// error in the skew map.
Reconstruction fit_jointly(const Clusters& clusters, const JointOptions& options,
                           const Progress& progress = {});

struct PublishedOptions {
    double refractive_index = 1;
    /// The paper's lambda is the square of this, times the run's number of points.
    double continuity_px_per_m = 3000;
    double brightest_share = 0.4; ///< Of each run's pixels, those nearest its axis.
    int max_iterations = 100;
};

/// The fit of Morimoto et al.: five parameters a run, by least squares on focal-plane position, one
/// run after another, each tied to the end of the one before.
///
/// The noise is in t' but the residual is in position, which biases the result, most of all for a
/// beam that heads at the camera. The standard errors do not include that bias.
Reconstruction fit_as_published(const Clusters& clusters, const PublishedOptions& options,
                                const Progress& progress = {});

} // namespace lf::fitting
