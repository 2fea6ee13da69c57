#pragma once

#include "solve/path_model.hpp"
#include "solve/time_errors.hpp"

#include <Eigen/Cholesky>

#include <map>

namespace lf::fitting {

/// Generalised least squares for a PathModel, with the errors learnt along the way.
///
/// The times could say a little about the focal length and the other tolerances, but less than
/// they would cost in noise. So those stay as stated and only add their errors, unless a taped
/// range is there to pin them.
class PathFit {
public:
    /// By source, columns whose products are that source's part of a covariance.
    using Budget = std::map<std::string, MatrixXd>;

    PathFit(const Tracks& linked, const SolveOptions& options, double image_px);

    void solve(const Progress& progress);

    /// Adds a tape, and solves again.
    void add_tape(const PathModel::Tape& tape, const Progress& progress);

    const PathModel& model() const { return model_; }
    const TimeErrors& errors() const { return errors_; }
    const VectorXd& parameters() const { return parameters_; }
    bool converged() const { return converged_; }
    bool is_fitted(int correction) const;

    /// Whether a track keeps its parent's direction, as far as the fit can tell.
    bool runs_straight_on(std::size_t index) const;

    /// Of the parameters, and of the vertices' positions.
    const Budget& budget() const { return budget_; }
    const Budget& position_budget() const { return position_budget_; }
    const MatrixXd& position_covariance() const { return position_covariance_; }

private:
    void fit_and_learn(const Progress& progress);
    Residual turn_of(const FittedTrack& track, double sign) const;
    bool is_sent_back(const FittedTrack& track) const;
    void descend();
    void linearise();
    bool learn_errors();
    void divide_errors();
    MatrixXd whitened(MatrixXd rows) const;
    const MatrixXd& plain_jacobian(const VectorXd& at);

    SolveOptions options_;
    PathModel model_;
    TimeErrors errors_;
    VectorXd parameters_;
    bool converged_ = false;

    std::vector<int> free_;
    Eigen::LLT<MatrixXd> time_factor_;
    std::optional<VectorXd> plain_at_;
    MatrixXd plain_jacobian_; ///< The last that was worked out.
    MatrixXd jacobian_;       ///< Whitened, by all parameters.
    MatrixXd covariance_;     ///< Of the free ones.
    Budget budget_;
    Budget position_budget_;
    MatrixXd position_covariance_;
};

} // namespace lf::fitting
