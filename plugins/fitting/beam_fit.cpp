#include "beam_fit.hpp"

#include "solve.hpp"

#include <ceres/dynamic_autodiff_cost_function.h>
#include <ceres/manifold.h>

namespace lf::fitting {
namespace {

// The parameters are the time at which the camera sees the first vertex, and then three a vertex:
// its ray's shift along and across the run's circle, and the logarithm of its range.
constexpr int vertex_parameter(std::size_t vertex) {
    return 1 + 3 * static_cast<int>(vertex);
}

// A prior of 1 m, give or take a factor of 20, only keeps an unknown depth finite.
constexpr double log_range_prior_sigma = 3;

/// Makes a squared residual grow only linearly beyond a few standard errors.
template <class T>
T softened(const T& z) {
    using std::sqrt;
    return z / sqrt(sqrt(1.0 + z * z / 25.0));
}

class Polyline {
public:
    Polyline(std::span<const BinnedRun* const> runs, double speed_m_per_ns)
        : runs_(runs), speed_m_per_ns_(speed_m_per_ns) {
        for (std::size_t k = 0; k <= runs.size(); ++k) {
            const Run& run = *runs[k == 0 ? 0 : k - 1]->run;
            const Vector3d ray = run.circle.ray(k == 0 ? run.first : run.last);
            frames_.push_back({ray, run.circle.normal.cross(ray), run.circle.normal});
        }
    }

    int parameter_count() const { return vertex_parameter(frames_.size()); }
    int residual_count() const {
        std::size_t count = 1;
        for (const BinnedRun* run : runs_) {
            count += run->times.size() + run->places.size();
        }
        return static_cast<int>(count);
    }

    template <class T>
    Vector3<T> vertex(const T* parameters, std::size_t k) const {
        using std::exp;
        const T* own = parameters + vertex_parameter(k);
        const GreatCircle& frame = frames_[k];
        return (frame.middle.cast<T>() + frame.tangent * own[0] + frame.normal * own[1]) *
               exp(own[2]);
    }

    /// Each run's time residuals and then its lateral ones, and last the prior.
    template <class T>
    bool operator()(T const* const* blocks, T* residuals) const {
        const T* parameters = blocks[0];
        Vector3<T> start = vertex(parameters, 0);
        T t_ns = parameters[0] - start.norm() / speed_m_per_ns_;
        for (std::size_t k = 0; k < runs_.size(); ++k) {
            const Vector3<T> end = vertex(parameters, k + 1);
            const T length_m = (end - start).norm();
            const Pulse<T> pulse(start, (end - start) / length_m, t_ns, speed_m_per_ns_);
            for (const TimeBin& bin : runs_[k]->times) {
                *residuals++ =
                    softened((pulse.approach(bin.ray).observed_ns - bin.time_ns) / bin.sigma_ns);
            }
            const Vector3<T> normal = start.cross(end).normalized();
            for (const PlaceBin& bin : runs_[k]->places) {
                *residuals++ = normal.dot(bin.ray) / bin.sigma;
            }
            t_ns += length_m / speed_m_per_ns_;
            start = end;
        }
        *residuals = parameters[vertex_parameter(0) + 2] / log_range_prior_sigma;
        return true;
    }

    /// The parameters that, for this first range, show each vertex at its observed time.
    std::vector<double> parameters_for(double log_first_range) const {
        std::vector<double> parameters(parameter_count());
        parameters[0] = observed_ns(0);
        parameters[vertex_parameter(0) + 2] = log_first_range;
        double range = std::exp(log_first_range);
        for (std::size_t k = 1; k < frames_.size(); ++k) {
            range = next_range(range, frames_[k - 1].middle.dot(frames_[k].middle),
                               speed_m_per_ns_ * (observed_ns(k) - observed_ns(k - 1)));
            parameters[vertex_parameter(k) + 2] = std::log(range);
        }
        return parameters;
    }

    /// The misfit of the times at this first range. Each run may shift and tilt, so that small
    /// errors in the vertices' times do not count, and only the bend of t' does.
    double bend_misfit(double log_first_range) const {
        const std::vector<double> parameters = parameters_for(log_first_range);
        double chi2 = std::pow(log_first_range / log_range_prior_sigma, 2);
        for (std::size_t k = 0; k < runs_.size(); ++k) {
            const Vector3d start = vertex(parameters.data(), k);
            const Vector3d direction = (vertex(parameters.data(), k + 1) - start).normalized();
            const TimeCurve& curve = runs_[k]->curve;
            const Vector3d ray = runs_[k]->run->circle.ray(curve.origin);
            const double cotangent =
                (1 + ray.dot(direction)) / (ray.cross(direction).norm() + 1e-12);
            const double x = 0.5 * curve.origin;
            const double bend = 0.5 * (cotangent - x) / (1 + x * x);
            chi2 += std::pow(bend - curve.bend, 2) / (curve.covariance[2][2] + 1e-12);
        }
        return chi2;
    }

    /// The parameters that put every vertex at the range that the best-measured run gives.
    std::vector<double> level_parameters() const {
        const auto precision = [](const BinnedRun* run) {
            return run->curve.bend / std::sqrt(run->curve.covariance[2][2] + 1e-12);
        };
        const TimeCurve& curve =
            (*std::max_element(runs_.begin(), runs_.end(), [&](auto a, auto b) {
                return precision(a) < precision(b);
            }))->curve;
        const double range_m = speed_m_per_ns_ * curve.slope_ns / (2 * std::max(curve.bend, 0.02));
        std::vector<double> parameters(parameter_count());
        parameters[0] = observed_ns(0);
        for (std::size_t k = 0; k < frames_.size(); ++k) {
            parameters[vertex_parameter(k) + 2] = std::log(std::max(range_m, 0.01));
        }
        return parameters;
    }

private:
    double observed_ns(std::size_t k) const {
        const auto at_start = [&] { return runs_[k]->curve(runs_[k]->run->first); };
        const auto at_end = [&] { return runs_[k - 1]->curve(runs_[k - 1]->run->last); };
        if (k == 0 || k == runs_.size()) {
            return k == 0 ? at_start() : at_end();
        }
        return 0.5 * (at_start() + at_end());
    }

    std::span<const BinnedRun* const> runs_;
    double speed_m_per_ns_;
    std::vector<GreatCircle> frames_; ///< Each vertex's first ray, and two directions across it.
};

/// Searches ranges from a centimetre to a kilometre, ever more finely.
std::vector<double> best_start(const Polyline& polyline) {
    double best = 1.15;
    double least = std::numeric_limits<double>::infinity();
    for (const double step : {0.24, 0.01}) {
        const double centre = best;
        for (int i = -24; i <= 24; ++i) {
            const double misfit = polyline.bend_misfit(centre + i * step);
            if (misfit < least) {
                least = misfit;
                best = centre + i * step;
            }
        }
    }
    return polyline.parameters_for(best);
}

/// The derivatives of a segment's two ends by the free parameters.
Eigen::MatrixXd end_derivatives(const Polyline& polyline, std::vector<double> parameters,
                                const std::vector<int>& fixed, std::size_t segment) {
    constexpr double nudge = 1e-7;
    const auto ends = [&] {
        Eigen::Matrix<double, 6, 1> both;
        both << polyline.vertex(parameters.data(), segment),
            polyline.vertex(parameters.data(), segment + 1);
        return both;
    };
    const Eigen::Matrix<double, 6, 1> here = ends();
    Eigen::MatrixXd derivatives(6, parameters.size() - fixed.size());
    for (int i = 0, column = 0; i < std::ssize(parameters); ++i) {
        if (std::find(fixed.begin(), fixed.end(), i) == fixed.end()) {
            const double value = std::exchange(parameters[i], parameters[i] + nudge);
            derivatives.col(column++) = (ends() - here) / nudge;
            parameters[i] = value;
        }
    }
    return derivatives;
}

struct Attempt {
    std::vector<double> parameters;
    Solution solution;
};

Attempt refine(const Polyline& polyline, std::vector<double> parameters,
               const std::vector<int>& fixed, int max_iterations) {
    // One residual block, as each run's times depend on the lengths of all the runs before it.
    auto* cost = new ceres::DynamicAutoDiffCostFunction<Polyline, 8>(new Polyline(polyline));
    cost->AddParameterBlock(polyline.parameter_count());
    cost->SetNumResiduals(polyline.residual_count());
    ceres::Problem problem;
    problem.AddResidualBlock(cost, nullptr, parameters.data());
    problem.SetManifold(parameters.data(),
                        new ceres::SubsetManifold(polyline.parameter_count(), fixed));
    Solution solution = solve(problem, max_iterations);
    return {std::move(parameters), std::move(solution)};
}

// A run that heads at the camera takes almost no time to see, so its two ranges hardly fix each
// other, and the search can mislead. A plain start then does better.
Attempt best_attempt(const Polyline& polyline, const std::vector<int>& fixed, int max_iterations) {
    Attempt best = refine(polyline, best_start(polyline), fixed, max_iterations);
    const double chi2 = best.solution.residuals.squaredNorm();
    if (!best.solution.converged || chi2 > 1.3 * polyline.residual_count()) {
        Attempt other = refine(polyline, polyline.level_parameters(), fixed, max_iterations);
        if (other.solution.residuals.squaredNorm() < chi2) {
            return other;
        }
    }
    return best;
}

} // namespace

BeamFit fit_beam(std::span<const BinnedRun* const> runs, double speed_m_per_ns,
                 int max_iterations) {
    const Polyline polyline(runs, speed_m_per_ns);
    const std::vector<int> fixed{vertex_parameter(0), vertex_parameter(runs.size())};
    const auto [parameters, solution] = best_attempt(polyline, fixed, max_iterations);

    BeamFit fit;
    double chi2 = 0;
    double freedom = -2; // Each run adds one unknown to the times, and a beam has two more.
    double t_ns = parameters[0] - polyline.vertex(parameters.data(), 0).norm() / speed_m_per_ns;
    for (std::size_t k = 0, row = 0; k < runs.size(); ++k) {
        const BinnedRun& run = *runs[k];
        const auto bins = std::ssize(run.times);
        const double run_chi2 = solution.residuals.segment(Eigen::Index(row), bins).squaredNorm();
        row += run.times.size() + run.places.size();
        chi2 += run_chi2;
        freedom += static_cast<double>(bins - 1);
        fit.extra_chi2 += run_chi2 - run.chi2;

        const FittedSegment& segment = fit.segments.emplace_back(
            FittedSegment{.run = run.run,
                          .start_m = polyline.vertex(parameters.data(), k),
                          .end_m = polyline.vertex(parameters.data(), k + 1),
                          .t_start_ns = t_ns,
                          .reduced_chi2 = run_chi2 * run.scale * run.scale /
                                          std::max<double>(double(bins) - 2, 1),
                          .converged = solution.converged,
                          .crowded = run.crowded});
        t_ns += (segment.end_m - segment.start_m).norm() / speed_m_per_ns;
    }

    const Eigen::MatrixXd covariance =
        covariance_from(solution.jacobian) * std::max(chi2 / std::max(freedom, 1.0), 1.0);
    for (std::size_t k = 0; k < runs.size(); ++k) {
        const Eigen::MatrixXd derivatives = end_derivatives(polyline, parameters, fixed, k);
        fit.segments[k].covariance =
            derivatives.lazyProduct(covariance).eval().lazyProduct(derivatives.transpose());
    }
    return fit;
}

} // namespace lf::fitting
