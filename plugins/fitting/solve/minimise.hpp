#pragma once

#include <Eigen/Core>

#include <functional>

namespace lf::fitting {

using Eigen::MatrixXd;
using Eigen::VectorXd;

using Function = std::function<VectorXd(const VectorXd&)>;
using Derivatives = std::function<MatrixXd(const VectorXd&)>;

/// The derivatives of a function by central differences. The arguments must be of order 1 or less
/// in their effect, as angles and logarithms are.
MatrixXd jacobian_of(const Function& function, const VectorXd& at);

/// Minimises the squares of the residuals by Ceres's Levenberg-Marquardt, and says whether it
/// converged.
bool minimise(const Function& residuals, const Derivatives& jacobian, int max_iterations,
              VectorXd& parameters);

/// The inverse of normal equations. A direction that they do not fix gets a huge variance.
MatrixXd covariance_from(MatrixXd normal);

} // namespace lf::fitting
