#include "solve/path_fit.hpp"

#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

constexpr std::array<const char*, PathModel::correction_count> correction_sources{
    "focal_length", "principal_point", "principal_point", "gate_step", "tank",
    "tank",         "distortion"};

// Each round fits, and then learns the errors from the residuals.
constexpr int learning_rounds = 3;

constexpr double agreeing_score = 3; // Standard errors.

// Its lower triangle needs only the factor's later rows, which saves over half of a plain solve.
MatrixXd inverse_of(const Eigen::LLT<MatrixXd>& factor) {
    constexpr Eigen::Index band = 16;
    const Eigen::Index size = factor.rows();
    MatrixXd inverse = MatrixXd::Identity(size, size);
    tbb::parallel_for(Eigen::Index{0}, size, band, [&](Eigen::Index first) {
        const Eigen::Index rest = size - first;
        const auto corner = factor.matrixLLT().bottomRightCorner(rest, rest);
        auto columns = inverse.block(first, first, rest, std::min(band, rest));
        corner.triangularView<Eigen::Lower>().solveInPlace(columns);
        corner.transpose().triangularView<Eigen::Upper>().solveInPlace(columns);
    });
    return inverse.selfadjointView<Eigen::Lower>();
}

} // namespace

PathFit::PathFit(const Tracks& linked, const SolveOptions& options, double image_px)
    : options_(options), model_(linked, options),
      errors_(model_.tracks(), linked.response_ns, image_px), parameters_(model_.first_guess()) {}

bool PathFit::is_fitted(int correction) const {
    const bool measured = correction == PathModel::distortion ||
                          (correction == PathModel::tank_index && options_.fit_tank_index);
    return model_.tolerance(correction) > 0 && (measured || !model_.tapes.empty());
}

MatrixXd PathFit::whitened(MatrixXd rows) const {
    time_factor_.matrixL().solveInPlace(rows.topRows(model_.knot_count()));
    return rows;
}

// A descent ends where the errors are learnt, and the next starts there.
const MatrixXd& PathFit::plain_jacobian(const VectorXd& at) {
    if (plain_at_ != at) {
        plain_jacobian_ =
            jacobian_of([&](const VectorXd& all) { return model_.residuals(all); }, at);
        plain_at_ = at;
    }
    return plain_jacobian_;
}

void PathFit::descend() {
    free_.clear();
    for (int i = 0; i < parameters_.size(); ++i) {
        if (i >= PathModel::correction_count || is_fitted(i)) {
            free_.push_back(i);
        }
    }
    time_factor_.compute(errors_.covariance());
    const auto all_with = [&](const VectorXd& values) {
        VectorXd all = parameters_;
        all(free_) = values;
        return all;
    };
    VectorXd values = parameters_(free_);
    converged_ = minimise(
        [&](const VectorXd& at) -> VectorXd { return whitened(model_.residuals(all_with(at))); },
        [&](const VectorXd& at) {
            return whitened(plain_jacobian(all_with(at))(Eigen::all, free_));
        },
        options_.max_iterations, values);
    parameters_(free_) = values;
}

void PathFit::linearise() {
    jacobian_ = whitened(plain_jacobian(parameters_));
    const MatrixXd by_free = jacobian_(Eigen::all, free_);
    covariance_ = covariance_from(by_free.transpose() * by_free);
}

bool PathFit::learn_errors() {
    const int knots = model_.knot_count();
    MatrixXd precision = inverse_of(time_factor_);
    const VectorXd pull = -precision * model_.residuals(parameters_).head(knots);
    const MatrixXd weighted = time_factor_.matrixU().solve(jacobian_(Eigen::seqN(0, knots), free_));
    precision -= weighted * covariance_ * weighted.transpose();
    return errors_.learn(std::move(precision), pull);
}

// The estimate is linear in the errors, so each source's effect is the gain times that source.
void PathFit::divide_errors() {
    const int knots = model_.knot_count();
    MatrixXd gain = MatrixXd::Zero(parameters_.size(), jacobian_.rows());
    gain(free_, Eigen::all) = covariance_ * jacobian_(Eigen::all, free_).transpose();
    budget_.clear();
    const auto add = [&](const std::string& source, const MatrixXd& columns) {
        MatrixXd& all = budget_[source];
        all.conservativeResize(columns.rows(), all.cols() + columns.cols());
        all.rightCols(columns.cols()) = columns;
    };
    const MatrixXd by_time =
        time_factor_.matrixU().solve(gain.leftCols(knots).transpose()).transpose();
    add("noise", by_time * errors_.noise_variances().cwiseSqrt().asDiagonal());
    add("noise", gain.middleCols(knots, knots));
    for (const TimeErrors::Process& process : errors_.processes()) {
        add(process.source, std::sqrt(process.mean_variance) * by_time * process.features);
    }
    for (int c = 0; c < PathModel::correction_count; ++c) {
        if (is_fitted(c)) {
            add(correction_sources[c], gain.col(model_.correction_row(c)));
        } else if (model_.tolerance(c) > 0) {
            add(correction_sources[c],
                model_.tolerance(c) * (VectorXd::Unit(gain.rows(), c) - gain * jacobian_.col(c)));
        }
    }
    const auto tapes = std::ssize(model_.tapes);
    if (tapes > 0) {
        add("ranges", gain.middleCols(model_.tape_row(), tapes));
    }
    add("noise", gain.rightCols(gain.cols() - model_.tape_row() - tapes));

    const MatrixXd by_parameter =
        jacobian_of([&](const VectorXd& all) { return model_.positions_m(all); }, parameters_);
    position_covariance_.setZero(by_parameter.rows(), by_parameter.rows());
    for (const auto& [source, columns] : budget_) {
        const MatrixXd& moves = position_budget_[source] = by_parameter * columns;
        position_covariance_ += moves * moves.transpose();
    }
}

// The length of a track's direction plus `sign` times its parent's, and its mean square by chance.
Residual PathFit::turn_of(const FittedTrack& track, double sign) const {
    const auto turn_at = [&](const VectorXd& at_m) {
        const auto direction = [&](const Track& each) {
            return (at_m.segment<3>(3L * *each.end_vertex) -
                    at_m.segment<3>(3L * *each.start_vertex))
                .normalized();
        };
        return VectorXd(direction(track) + sign * direction(model_.tracks()[*track.parent]));
    };
    const VectorXd positions_m = model_.positions_m(parameters_);
    const MatrixXd by_position = jacobian_of(turn_at, positions_m);
    return {turn_at(positions_m).norm(),
            (by_position * position_covariance_).cwiseProduct(by_position).sum()};
}

bool PathFit::runs_straight_on(std::size_t index) const {
    constexpr double most_turn = 10 / degrees_per_radian; // No mirror is used at such a graze.
    const FittedTrack& track = model_.tracks()[index];
    if (!track.parent || model_.inside(index) != model_.inside(*track.parent) ||
        track.fit.place(model_.tracks()[*track.parent].fit.direction) < std::cos(most_turn)) {
        return false;
    }
    const Residual turn = turn_of(track, -1);
    return turn.value < most_turn && squared(turn.value) < squared(agreeing_score) * turn.variance;
}

// Only by rare chance does a beam turn in the one plane in which the camera sees it retrace itself.
// So if the depth that it gives by itself agrees too, it is taken to go straight back.
bool PathFit::is_sent_back(const FittedTrack& track) const {
    if (!track.parent) {
        return false;
    }
    const FittedTrack& parent = model_.tracks()[*track.parent];
    if (parent.fit.place(track.fit.direction) > 0 ||
        std::abs(parent.fit.offset(track.end_px)) > parent.fit.width()) {
        return false;
    }
    const Residual turn = turn_of(track, 1);
    return squared(turn.value) < squared(agreeing_score) * turn.variance;
}

void PathFit::solve(const Progress& progress) {
    fit_and_learn(progress);
    for (std::size_t i = 0; i < model_.tracks().size(); ++i) {
        if (is_sent_back(model_.tracks()[i])) {
            model_.sent_back.push_back(i);
        }
    }
    if (!model_.sent_back.empty()) {
        fit_and_learn(progress);
    }
}

void PathFit::fit_and_learn(const Progress& progress) {
    plain_at_.reset(); // The model has changed.
    for (int round = 0;; ++round) {
        progress.check();
        descend();
        linearise();
        if (round == learning_rounds || !learn_errors()) {
            break;
        }
    }
    divide_errors();
}

void PathFit::add_tape(const PathModel::Tape& tape, const Progress& progress) {
    model_.tapes.push_back(tape);
    fit_and_learn(progress);
}

} // namespace lf::fitting
