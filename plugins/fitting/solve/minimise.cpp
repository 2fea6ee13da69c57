#include "solve/minimise.hpp"

#include <ceres/tiny_solver.h>
#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

/// What Ceres's header-only solver asks for. Its library, with SuiteSparse and BLAS, would take
/// longer to load than these small problems take to solve.
struct Problem {
    // NOLINTBEGIN(readability-identifier-naming)
    using Scalar = double;
    enum { NUM_RESIDUALS = Eigen::Dynamic, NUM_PARAMETERS = Eigen::Dynamic };
    int NumResiduals() const { return residual_count; }
    int NumParameters() const { return parameter_count; }
    // NOLINTEND(readability-identifier-naming)

    bool operator()(const double* parameters, double* values, double* derivatives) const {
        const VectorXd at = Eigen::Map<const VectorXd>(parameters, parameter_count);
        Eigen::Map<VectorXd>(values, residual_count) = residuals(at);
        if (derivatives != nullptr) {
            Eigen::Map<MatrixXd>(derivatives, residual_count, parameter_count) = jacobian(at);
        }
        return true;
    }

    const Function& residuals;
    const Derivatives& jacobian;
    int residual_count;
    int parameter_count;
};

} // namespace

MatrixXd jacobian_of(const Function& function, const VectorXd& at) {
    constexpr double nudge = 1e-6;
    MatrixXd jacobian(function(at).size(), at.size());
    tbb::parallel_for(Eigen::Index{0}, at.size(), [&](Eigen::Index i) {
        VectorXd moved = at;
        moved[i] = at[i] + nudge;
        jacobian.col(i) = function(moved);
        moved[i] = at[i] - nudge;
        jacobian.col(i) = (jacobian.col(i) - function(moved)) / (2 * nudge);
    });
    return jacobian;
}

bool minimise(const Function& residuals, const Derivatives& jacobian, int max_iterations,
              VectorXd& parameters) {
    ceres::TinySolver<Problem> solver;
    solver.options.max_num_iterations = max_iterations;
    solver.options.function_tolerance = 0.01; // In chi-squared: a tenth of a standard error.
    // The depth valley is narrow, so damping relative to the steep directions would stall it.
    solver.options.initial_trust_region_radius = 1e10;
    const Problem problem{residuals, jacobian, static_cast<int>(residuals(parameters).size()),
                          static_cast<int>(parameters.size())};
    const auto& summary = solver.Solve(problem, &parameters);
    return summary.status != solver.HIT_MAX_ITERATIONS && std::isfinite(summary.final_cost);
}

MatrixXd covariance_from(MatrixXd normal) {
    normal.diagonal() = normal.diagonal().array() * (1 + 1e-13) + 1e-30;
    return normal.ldlt().solve(MatrixXd::Identity(normal.rows(), normal.cols()));
}

} // namespace lf::fitting
