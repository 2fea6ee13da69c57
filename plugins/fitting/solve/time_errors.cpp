#include "solve/time_errors.hpp"

#include <Eigen/Cholesky>
#include <tbb/parallel_for.h>

#include <numbers>

namespace lf::fitting {
namespace {

// The processes' correlation lengths.
constexpr double skew_image_share = 0.18;  // A map goes stale smoothly, as the sensor warms.
constexpr double patch_image_share = 0.04; // Fog, halo and lit things.
constexpr double track_share = 0.35;       // Whatever changes with a track's width or level.
constexpr double jitter_responses = 1.4;   // Each slice's error, averaged over an edge.

// The prior of a process's size, in responses: even in the logarithm over the sizes that benches
// have, and falling as its square beyond.
constexpr double smallest_size = 1.0 / 256;
constexpr double largest_usual_size = 1.0 / 16;
constexpr int size_octaves = 10;
constexpr double absent_chance = 0.4;
constexpr double absent_fault_chance = 0.8;

// A ripple is sought at some tens of periods, one of which will fit by chance.
constexpr double absent_ripple_chance = 0.99;
constexpr double shortest_period_responses = 6;

constexpr double blend_variance = 1.0 / 16; // In square responses.
constexpr double off_centre_px = 0.1;
constexpr double smear_variance = 1.0 / 3; // Of a share from 0 to 1.
constexpr double stray_variance = 0.7;
constexpr double shared_stray = 0.9; // Of a knot's stray variance. The rest is its own.

constexpr double outlier_score = 3;

/// Columns whose products are the kernel, to within a small share (pivoted Cholesky).
template <class Kernel>
MatrixXd features_of(Eigen::Index count, Kernel kernel) {
    constexpr double left_share = 0.03;
    VectorXd left = VectorXd::NullaryExpr(count, [&](Eigen::Index i) { return kernel(i, i); });
    MatrixXd features(count, count);
    Eigen::Index rank = 0;
    for (Eigen::Index pivot = 0; rank < count && left.maxCoeff(&pivot) > left_share; ++rank) {
        VectorXd column = -features.leftCols(rank) * features.row(pivot).head(rank).transpose();
        for (Eigen::Index i = 0; i < count; ++i) {
            column[i] += kernel(i, pivot);
        }
        features.col(rank) = column / std::sqrt(left[pivot]);
        left -= features.col(rank).cwiseAbs2();
    }
    return features.leftCols(rank);
}

double bell(double distance) {
    return std::exp(-0.5 * distance * distance);
}

/// A blurred image mixes the light of neighbouring places, so where the fog brightens along a track
/// its time reads late by width^2 * d(ln level) / ds * dt' / ds. How much of a track's width is
/// such blur is not known, so this is the most that it can be.
VectorXd smear_feature(const std::vector<FittedTrack>& tracks, double response_ns) {
    std::vector<double> lates;
    for (const FittedTrack& track : tracks) {
        const std::vector<Knot>& knots = track.knots;
        for (std::size_t k = 0; k < knots.size(); ++k) {
            const Knot& before = knots[k > 0 ? k - 1 : k];
            const Knot& after = knots[std::min(k + 1, knots.size() - 1)];
            const double place = track.fit.place(knots[k].position_px);
            const double width_px = track.fit.width(place);
            const double steepest = 0.2 / width_px; // Steeper is glare, or another track.
            const double brightening = std::log(after.level / before.level) /
                                       distance_px(before.position_px, after.position_px);
            lates.push_back(std::abs(brightening) < steepest
                                ? squared(width_px) * brightening * track.fit.rate_ns_per_px(place)
                                : 0);
        }
    }
    return Eigen::Map<VectorXd>(lates.data(), std::ssize(lates)) / response_ns;
}

/// A sine of unit RMS, whose phase and period may change a little.
MatrixXd ripple_features(const VectorXd& slices, double period) {
    const Eigen::ArrayXd phase = slices.array() * (2 * std::numbers::pi / period);
    const Eigen::ArrayXd lever =
        (slices.array() - slices.mean()) / (slices.maxCoeff() - slices.minCoeff());
    MatrixXd features(slices.size(), 4);
    features.col(0) = phase.sin();
    features.col(1) = phase.cos();
    features.col(2) = lever * features.col(0).array();
    features.col(3) = lever * features.col(1).array();
    return features;
}

/// How strongly the residuals ask for more of a process: the score test, in standard errors.
double demand_for(const TimeErrors::Suspect& suspect, const VectorXd& pull) {
    const MatrixXd& information = suspect.information;
    const double excess =
        (suspect.process->features.transpose() * pull).squaredNorm() - information.trace();
    return information.norm() > 0 ? excess / (std::numbers::sqrt2 * information.norm()) : 0;
}

/// Sets a process's variances, and updates the precision and the pull. With
/// M = F' P F and b = F' P r, a change d of the variance changes twice the log likelihood by
/// d b' (1 + d M)^-1 b - ln det(1 + d M).
void learn_size(const TimeErrors::Suspect& suspect, MatrixXd& precision, VectorXd& pull) {
    TimeErrors::Process& process = *suspect.process;
    const MatrixXd& weighted = suspect.weighted;
    const MatrixXd& information = suspect.information;
    const VectorXd score = process.features.transpose() * pull;
    const auto factor = [&](double change) {
        return Eigen::LLT<MatrixXd>(MatrixXd::Identity(score.size(), score.size()) +
                                    change * information);
    };
    const auto log_likelihood = [&](double variance) {
        const double change = variance - process.variance;
        const Eigen::LLT<MatrixXd> cholesky = factor(change);
        return cholesky.info() == Eigen::Success
                   ? 0.5 * change * score.dot(cholesky.solve(score)) -
                         cholesky.matrixLLT().diagonal().array().log().sum()
                   : -std::numeric_limits<double>::infinity();
    };

    Eigen::Array<double, size_octaves + 1, 1> variances;
    Eigen::Array<double, size_octaves + 1, 1> chances;
    for (int octave = 0; octave < size_octaves; ++octave) {
        variances[octave + 1] = squared(std::ldexp(smallest_size, octave));
        chances[octave + 1] = std::min(squared(largest_usual_size) / variances[octave + 1], 1.0);
    }
    variances[0] = chances[0] = 0;
    chances *= (1 - process.absent_prior) / chances.sum();
    chances[0] = process.absent_prior;
    // Past its peak the likelihood only falls, so the larger sizes need not be tried.
    constexpr double negligible = 12;
    auto logs = decltype(chances)::Constant(-std::numeric_limits<double>::infinity()).eval();
    for (int i = 0; i <= size_octaves && (i == 0 || !(logs[i - 1] < logs.maxCoeff() - negligible));
         ++i) {
        logs[i] = log_likelihood(variances[i]);
    }
    chances *= (logs - logs.maxCoeff()).exp();
    if (!(chances.sum() > 0)) {
        return;
    }
    chances /= chances.sum();
    process.present = 1 - chances[0];
    process.mean_variance = (chances * variances).sum();
    int middle = 0;
    for (double below = chances[0]; below < 0.5; below += chances[++middle]) {
    }
    const double change = variances[middle] - process.variance;
    if (change == 0) {
        return;
    }
    const MatrixXd gain = change * factor(change).solve(weighted.transpose());
    pull -= gain.transpose() * score;
    precision -= weighted * gain;
    process.variance += change;
}

} // namespace

TimeErrors::TimeErrors(const std::vector<FittedTrack>& tracks, double response_ns, double image_px)
    : response_ns_(response_ns) {
    std::vector<std::pair<const Knot*, const FittedTrack*>> knots;
    for (const FittedTrack& track : tracks) {
        for (const Knot& knot : track.knots) {
            knots.emplace_back(&knot, &track);
        }
        track_ends_.push_back(std::ssize(knots));
    }
    const Eigen::Index count = std::ssize(knots);
    stated_.resize(count);
    noise_.resize(count);
    slices_.resize(count);
    for (Eigen::Index i = 0; i < count; ++i) {
        const auto [knot, track] = knots[i];
        const double residual_ns = late_ns(*knot, track->fit);
        const double own = squared(knot->sigma_ns) -
                           shared_stray * squared(std::min(knot->stray_ns, knot->sigma_ns));
        stated_[i] = own / squared(response_ns);
        // Until the fit has been made, the tracks' own curves say which knots are outliers.
        const double usual = own + squared(track->fit.scatter_ns);
        noise_[i] = 1 / robust_weight({residual_ns, usual}) / squared(response_ns);
        slices_[i] = (knot->time_ns + knot->skew_ns) / response_ns;
    }

    const auto apart_px = [&](auto i, auto j) {
        return distance_px(knots[i].first->position_px, knots[j].first->position_px);
    };
    const auto along_track = [&](auto i, auto j, double length_px) {
        return knots[i].second == knots[j].second ? bell(apart_px(i, j) / length_px) : 0;
    };
    const auto add = [&](const char* source, auto kernel) {
        processes_.push_back({source, features_of(count, kernel), absent_chance});
    };
    processes_.push_back({"gate_clock", MatrixXd::Zero(count, 1), absent_ripple_chance});
    processes_.push_back(
        {"local_light", smear_feature(tracks, response_ns), 0, smear_variance, smear_variance});
    // A track may have a fault of its own, such as a lit post beside it.
    const auto along_own = [&](auto i, auto j) {
        return along_track(i, j, track_share * knots[i].second->length());
    };
    for (const FittedTrack& track : tracks) {
        const auto kernel = [&](auto i, auto j) {
            return knots[i].second == &track ? along_own(i, j) : 0;
        };
        // Two arms' pulses are timed as one, whose time shifts with their shares of the light.
        const double variance = track.blended ? blend_variance : 0;
        processes_.push_back({"local_light", features_of(count, kernel),
                              track.blended ? 0 : absent_fault_chance, variance, variance});
    }
    add("skew_map",
        [&](auto i, auto j) { return bell(apart_px(i, j) / (skew_image_share * image_px)); });
    add("gate_clock",
        [&](auto i, auto j) { return bell((slices_[i] - slices_[j]) / jitter_responses); });
    add("local_light",
        [&](auto i, auto j) { return along_track(i, j, patch_image_share * image_px); });
    // A pixel's light is not centred on it, and where a beam is only about a pixel wide its
    // neighbours do not make up for that. It widens the errors, and is left out of the weights.
    const VectorXd off_centre = VectorXd::NullaryExpr(count, [&](Eigen::Index i) {
        const auto [knot, track] = knots[i];
        return off_centre_px * track->fit.rate_ns_per_px(track->fit.place(knot->position_px)) /
               response_ns / std::max(squared(knot->width_px), 1.0);
    });
    processes_.push_back(
        {"local_light", off_centre.asDiagonal() * features_of(count, along_own), 0, 0, 1});
    // The part of each knot's stated error that its neighbours share.
    const VectorXd stray = VectorXd::NullaryExpr(
        count, [&](Eigen::Index i) { return knots[i].first->stray_ns / response_ns; });
    const auto along_whole = [&](auto i, auto j) {
        return along_track(i, j, knots[i].second->length());
    };
    processes_.push_back({"local_light", stray.asDiagonal() * features_of(count, along_whole), 0,
                          stray_variance, stray_variance});
}

MatrixXd TimeErrors::covariance() const {
    MatrixXd covariance = noise_.asDiagonal();
    for (const Process& process : processes_) {
        if (process.variance > 0) {
            covariance.noalias() +=
                process.variance * process.features * process.features.transpose();
        }
    }
    return covariance;
}

// The period whose sine explains the most of the residuals. It needs two turns to be a ripple.
void TimeErrors::seek_ripple(const MatrixXd& precision, const VectorXd& pull) {
    constexpr double turns_a_step = 0.25;
    constexpr double most_turns = 40;
    const double span = slices_.maxCoeff() - slices_.minCoeff();
    const double last_turns = std::min(span / shortest_period_responses, most_turns);
    const int steps =
        last_turns > 2 ? static_cast<int>(std::ceil((last_turns - 2) / turns_a_step)) : 0;
    const auto period_at = [&](double step) { return span / (2 + step * turns_a_step); };
    VectorXd strengths = VectorXd::Zero(steps);
    tbb::parallel_for(0, steps, [&](int step) {
        const MatrixXd sine = ripple_features(slices_, period_at(step)).leftCols(2);
        const double information =
            (precision * sine.col(0)).dot(sine.col(0)) + (precision * sine.col(1)).dot(sine.col(1));
        strengths[step] =
            information > 0 ? (sine.transpose() * pull).squaredNorm() / information : 0;
    });
    if (int best = 0; steps > 0 && strengths.maxCoeff(&best) > 0) {
        ripple_period_ = period_at(best);
        processes_.front().features = ripple_features(slices_, ripple_period_);
    }
}

void TimeErrors::describe_ripple(const MatrixXd& precision, const VectorXd& pull) {
    constexpr double beyond_doubt = 0.99;
    const Process& process = processes_.front();
    ripple_.clear();
    if (process.present < beyond_doubt) {
        return;
    }
    const VectorXd heights = process.variance * process.features.transpose() * pull;
    const MatrixXd information = process.features.transpose() * precision * process.features;
    const auto variance_of = [&](int i) {
        return process.variance * (1 - process.variance * information(i, i));
    };
    // An edge averages the ripple over its own width, and a tilt of the phase is a change of
    // period.
    const double to_ps =
        1e3 * response_ns_ / bell(2 * std::numbers::pi / ripple_period_) / std::numbers::sqrt2;
    const double height = heights.head<2>().norm();
    const double turns = (slices_.maxCoeff() - slices_.minCoeff()) / ripple_period_;
    const double per_tilt = 1 / (2 * std::numbers::pi * turns * height);
    const double tilt = (heights[0] * heights[3] - heights[1] * heights[2]) / height;
    const double period_ps = 1e3 * response_ns_ * ripple_period_;
    ripple_ = {{"ripple_rms_ps", to_ps * height, to_ps * std::sqrt(variance_of(0))},
               {"ripple_period_ps", period_ps / (1 + tilt * per_tilt),
                period_ps * per_tilt * std::sqrt(variance_of(2))}};
}

void TimeErrors::Suspect::weigh(const MatrixXd& precision) {
    weighted.noalias() = precision * process->features;
    information.noalias() = process->features.transpose() * weighted;
}

// Whichever cause is tried first would take the blame for all, so the likeliest goes first.
std::vector<TimeErrors::Suspect> TimeErrors::suspects(const MatrixXd& precision,
                                                      const VectorXd& pull) {
    std::vector<Suspect> all;
    for (Process& process : processes_) {
        if (process.absent_prior > 0) {
            all.push_back({&process});
        }
    }
    tbb::parallel_for(std::size_t{0}, all.size(), [&](std::size_t i) {
        all[i].weigh(precision);
        all[i].demand = demand_for(all[i], pull);
    });
    all.front().demand /= 2; // The ripple has been chosen to fit already.
    std::ranges::stable_sort(all, std::greater(), &Suspect::demand);
    return all;
}

// One bad knot may explain the residuals better than any smooth error does.
bool TimeErrors::blame_outliers(double rival_demand, MatrixXd& precision, VectorXd& pull) {
    constexpr int most_outliers = 6;
    int blamed = 0;
    for (; blamed < most_outliers; ++blamed) {
        Eigen::Index i = 0;
        const double chi2 = (pull.array().square() / precision.diagonal().array()).maxCoeff(&i);
        if (!(chi2 > squared(outlier_score + 1) && chi2 > std::numbers::sqrt2 * rival_demand)) {
            break;
        }
        const double added = chi2 / precision(i, i);
        const VectorXd column = precision.col(i);
        const double gain = added / (1 + chi2);
        pull -= gain * pull[i] * column;
        precision -= gain * column * column.transpose();
        noise_[i] += added;
    }
    return blamed > 0;
}

bool TimeErrors::learn(MatrixXd precision, VectorXd pull) {
    const VectorXd noise_before = noise_;
    if (ripple_period_ == 0) {
        seek_ripple(precision, pull);
    }
    auto order = suspects(precision, pull);
    if (blame_outliers(order.front().demand, precision, pull)) {
        order = suspects(precision, pull);
    }
    bool changed = false;
    for (Suspect& suspect : order) {
        if (changed) {
            suspect.weigh(precision);
        }
        const double before = suspect.process->variance;
        learn_size(suspect, precision, pull);
        changed = changed || suspect.process->variance != before;
    }
    describe_ripple(precision, pull);

    // Each knot's residual from what all the others predict, in its own standard errors. The noise
    // is scaled to those, and a knot that is still far out gets an error to match.
    const Eigen::ArrayXd left_out = pull.array() / precision.diagonal().array();
    const Eigen::ArrayXd predicted =
        (precision.diagonal().array().inverse() - noise_.array()).max(0);
    std::vector<double> scores;
    for (Eigen::Index i = 0; i < noise_.size(); ++i) {
        const double score = left_out[i] / std::sqrt(stated_[i] + predicted[i]);
        scores.push_back(std::isfinite(score) ? score : 0);
    }
    const double scale = std::max(squared(robust_sigma(scores)), 1.0);
    Eigen::Index begin = 0;
    for (const Eigen::Index end : track_ends_) {
        // A whole track may scatter more than the rest, beyond what chance gives so few knots.
        const double own_scale =
            squared(robust_sigma(std::vector(scores.begin() + begin, scores.begin() + end)));
        const double chance = 1 + outlier_score * 2 / std::sqrt(static_cast<double>(end - begin));
        for (; begin < end; ++begin) {
            const double usual = (own_scale > chance * scale ? own_scale : scale) * stated_[begin];
            const double excess =
                squared(left_out[begin]) - squared(outlier_score) * (usual + predicted[begin]);
            noise_[begin] = usual + (excess > 0 ? excess : 0);
        }
    }
    constexpr double settled_log = 0.3;
    return changed || (noise_.array() / noise_before.array()).log().abs().maxCoeff() > settled_log;
}

} // namespace lf::fitting
