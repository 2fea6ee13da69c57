#pragma once

#include "solve/minimise.hpp"
#include "track.hpp"

#include <lightflow/types/light_path.hpp>

namespace lf::fitting {

/// The errors of the knots' times, in responses: their own noise, and a few Gaussian processes.
///
/// Depth is read from the slight bend of t' along each track, so it is the smooth errors that
/// matter. Part of each shows in the residuals, and that tells the size of the part that does not.
class TimeErrors {
public:
    /// An error is `size` times features * z, with z independent and of unit variance.
    struct Process {
        std::string source; ///< For the budget.
        MatrixXd features;
        double absent_prior =
            0; ///< The chance that it is not there at all; 0 if its size is given.

        /// Of size^2, given the residuals. The fit is weighted by the median, so that a process
        /// that is probably absent costs no precision, and its error is given by the mean.
        double variance = 0;
        double mean_variance = 0;
        double present = 0; ///< The chance that it is, given the residuals.
    };

    /// A process whose size is being learnt, with its features F and the precision P.
    struct Suspect {
        void weigh(const MatrixXd& precision);

        Process* process;
        MatrixXd weighted;    ///< P F
        MatrixXd information; ///< F' P F
        double demand = 0;
    };

    TimeErrors(const std::vector<FittedTrack>& tracks, double response_ns, double image_px);

    const VectorXd& noise_variances() const { return noise_; }
    const std::vector<Process>& processes() const { return processes_; }
    MatrixXd covariance() const;

    /// Learns the processes' sizes and finds the outliers. `precision` is the inverse covariance
    /// with the fitted parameters projected out, and `pull` its product with the residuals.
    /// Returns whether the weights have changed enough to be worth fitting again.
    bool learn(MatrixXd precision, VectorXd pull);

    /// The size and the period of a ripple in the gate's delay, if there is one beyond doubt.
    const std::vector<FittedValue>& ripple() const { return ripple_; }

private:
    std::vector<Suspect> suspects(const MatrixXd& precision, const VectorXd& pull);
    bool blame_outliers(double rival_demand, MatrixXd& precision, VectorXd& pull);
    void seek_ripple(const MatrixXd& precision, const VectorXd& pull);
    void describe_ripple(const MatrixXd& precision, const VectorXd& pull);

    double response_ns_;
    VectorXd stated_; ///< Each knot's own variance.
    VectorXd noise_;  ///< The same, as the residuals show it.
    VectorXd slices_; ///< When in the scan each was seen.
    std::vector<Eigen::Index> track_ends_;
    std::vector<Process> processes_; ///< The ripple first.
    double ripple_period_ = 0;
    std::vector<FittedValue> ripple_;
};

} // namespace lf::fitting
