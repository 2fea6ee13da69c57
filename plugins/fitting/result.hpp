// What both fits give, and how it becomes messages.
#pragma once

#include "fits.hpp"
#include "run.hpp"

namespace lf::fitting {

struct FittedSegment {
    const Run* run = nullptr;
    Vector3d start_m;
    Vector3d end_m;
    double t_start_ns = 0;
    Eigen::Matrix<double, 6, 6> covariance; ///< Of start_m, then end_m.
    double reduced_chi2 = 0;
    bool converged = false;
    bool crowded = false;
};

/// Consecutive segments, with a mirror between each two.
using FittedBeam = std::vector<FittedSegment>;

/// Derives angles, errors, mirrors, flags and warnings, and puts each pixel where its ray passes
/// closest to its run. `rejected` counts the clusters that were no beam.
Reconstruction assemble(const std::vector<FittedBeam>& beams, const ArrivalMap& arrivals,
                        double refractive_index, int rejected);

/// The covariance of parameters, from the Jacobian of whitened residuals. A direction that the data
/// do not fix gets a huge variance, and not an error.
Eigen::MatrixXd covariance_from(const Eigen::MatrixXd& jacobian);

} // namespace lf::fitting
