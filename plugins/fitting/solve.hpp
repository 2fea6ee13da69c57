#pragma once

#include <Eigen/Core>
#include <ceres/crs_matrix.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

namespace lf::fitting {

struct Solution {
    bool converged = false;
    Eigen::VectorXd residuals;
    Eigen::MatrixXd jacobian; ///< By the parameters that are free.
};

/// Solves a small dense problem quietly, in the calling thread.
inline Solution solve(ceres::Problem& problem, int max_iterations) {
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::DENSE_QR;
    options.logging_type = ceres::SILENT;
    options.max_num_iterations = max_iterations;
    // The depth valley is narrow, so damping relative to the steep directions would stall it.
    options.initial_trust_region_radius = 1e10;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);

    std::vector<double> residuals;
    ceres::CRSMatrix sparse;
    const bool evaluated = problem.Evaluate({}, nullptr, &residuals, nullptr, &sparse);
    Solution solution{
        evaluated && summary.termination_type == ceres::CONVERGENCE,
        Eigen::VectorXd::Constant(summary.num_residuals, 1e9),
        Eigen::MatrixXd::Zero(summary.num_residuals, summary.num_effective_parameters)};
    for (int row = 0; evaluated && row < sparse.num_rows; ++row) {
        solution.residuals[row] = residuals[row];
        for (int entry = sparse.rows[row]; entry < sparse.rows[row + 1]; ++entry) {
            solution.jacobian(row, sparse.cols[entry]) = sparse.values[entry];
        }
    }
    return solution;
}

} // namespace lf::fitting
