#include "fits.hpp"
#include "links.hpp"
#include "result.hpp"
#include "solve.hpp"

#include <lightflow/statistics.hpp>

#include <ceres/autodiff_cost_function.h>

namespace lf::fitting {
namespace {

/// x0, y0, z0 (the pulse's position at t = 0), theta and phi.
using FiveParameters = Eigen::Matrix<double, 5, 1>;

template <class T>
Vector3<T> direction_of(const T* parameters) {
    using std::cos;
    using std::sin;
    const T& theta = parameters[3];
    const T& phi = parameters[4];
    return {sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)};
}

/// The paper's equations 1 and 2, with its continuity term as the last three residuals.
struct FocalPlaneMisfit {
    const std::vector<Sighting>& sightings;
    double pixel_angle;
    double speed_m_per_ns;
    Vector3d previous_end_m = Vector3d::Zero();
    double previous_end_ns = 0;
    double continuity = 0;

    template <class T>
    bool operator()(const T* parameters, T* residuals) const {
        const Vector3<T> origin(parameters[0], parameters[1], parameters[2]);
        const Vector3<T> direction = direction_of(parameters);
        const T origin_squared = origin.squaredNorm();
        const T origin_along = origin.dot(direction);
        for (const Sighting& each : sightings) {
            const double seen_m = speed_m_per_ns * each.time_ns;
            const T travelled_m =
                0.5 * (seen_m * seen_m - origin_squared) / (seen_m + origin_along);
            const Vector3<T> position = origin + direction * travelled_m;
            const Vector3d ray = each.ray();
            *residuals++ = (position.x() / position.z() - ray.x() / ray.z()) / pixel_angle;
            *residuals++ = (position.y() / position.z() - ray.y() / ray.z()) / pixel_angle;
        }
        for (int axis = 0; axis < 3; ++axis) {
            *residuals++ = continuity * (previous_end_m[axis] - origin[axis] -
                                         speed_m_per_ns * previous_end_ns * direction[axis]);
        }
        return true;
    }
};

/// The line that starts at `range_m`, and shows both ends of the run at their observed times.
FiveParameters guess_from(const Run& run, double range_m, double speed_m_per_ns) {
    const Vector3d first = run.circle.ray(run.first);
    const Vector3d last = run.circle.ray(run.last);
    const double delay_m = speed_m_per_ns * (run.curve(run.last) - run.curve(run.first));
    const Vector3d start = range_m * first;
    const Vector3d direction =
        (next_range(range_m, first.dot(last), delay_m) * last - start).normalized();
    const double travelled_m = speed_m_per_ns * run.curve(run.first) - range_m;
    FiveParameters parameters;
    parameters << start - travelled_m * direction, theta_of(direction), phi_of(direction);
    return parameters;
}

/// The fit has no weights, so the dim and ill-timed edge of the beam would rule it. Each pixel is
/// judged by its distance from the axis, which patchy fog and glare do not change.
std::vector<Sighting> brightest(const Run& run, double share) {
    const auto off_axis = [&](const Sighting& each) {
        return std::abs(each.offset) / run.width(each.along);
    };
    std::vector<double> distances;
    std::transform(run.sightings.begin(), run.sightings.end(), std::back_inserter(distances),
                   off_axis);
    const double farthest = quantile(distances, share);
    std::vector<Sighting> kept = run.sightings;
    std::erase_if(kept, [&](const Sighting& each) { return off_axis(each) > farthest; });
    return kept;
}

FittedSegment fit_run(const Run& run, const FittedSegment* previous,
                      const PublishedOptions& options) {
    const double speed = speed_of_light_m_per_ns / options.refractive_index;
    const std::vector<Sighting> sightings = brightest(run, options.brightest_share);
    const auto points = static_cast<int>(sightings.size());
    auto* misfit = new FocalPlaneMisfit{sightings, run.pixel_angle, speed};
    if (previous != nullptr) {
        misfit->previous_end_m = previous->end_m;
        misfit->previous_end_ns =
            previous->t_start_ns + (previous->end_m - previous->start_m).norm() / speed;
        misfit->continuity = options.continuity_px_per_m * std::sqrt(points);
    }
    const double own_range_m =
        speed * run.curve.slope_ns / std::clamp(2 * run.curve.bend, 0.02, 50.0);
    FiveParameters parameters =
        guess_from(run, previous != nullptr ? previous->end_m.norm() : own_range_m, speed);
    ceres::Problem problem;
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<FocalPlaneMisfit, ceres::DYNAMIC, 5>(
                                 misfit, 2 * points + 3),
                             nullptr, parameters.data());
    const Solution solution = solve(problem, options.max_iterations);

    const Vector3d direction = direction_of(parameters.data());
    const Pulse<double> pulse(parameters.head<3>(), direction, 0, speed);
    const double first_m = pulse.approach(run.circle.ray(run.first)).distance_m;
    const double last_m = pulse.approach(run.circle.ray(run.last)).distance_m;

    const double theta = parameters[3];
    const double phi = parameters[4];
    Eigen::Matrix<double, 3, 2> turn; // The direction's derivatives by theta and phi.
    turn << std::cos(theta) * std::cos(phi), -direction.y(), std::cos(theta) * std::sin(phi),
        direction.x(), -std::sin(theta), 0;
    Eigen::Matrix<double, 6, 5> derivatives;
    derivatives << Eigen::Matrix3d::Identity(), first_m * turn, Eigen::Matrix3d::Identity(),
        last_m * turn;
    const Eigen::Matrix<double, 5, 5> covariance = covariance_from(solution.jacobian) *
                                                   solution.residuals.squaredNorm() /
                                                   std::max(2 * points - 5, 1);
    return {.run = &run,
            .start_m = pulse.start + first_m * direction,
            .end_m = pulse.start + last_m * direction,
            .t_start_ns = first_m / speed,
            .covariance = derivatives * covariance * derivatives.transpose(),
            .reduced_chi2 =
                std::numeric_limits<double>::quiet_NaN(), // Its residuals have no errors.
            .converged = solution.converged && first_m < last_m};
}

} // namespace

Reconstruction fit_as_published(const Clusters& clusters, const PublishedOptions& options,
                                const Progress& progress) {
    auto [runs, rejected] = describe_clusters(clusters);
    std::vector<FittedBeam> beams;
    for (const Chain& chain : link_runs(runs, clusters.arrivals.skew_ns.present())) {
        FittedBeam& beam = beams.emplace_back();
        for (const std::size_t run : chain) {
            progress.check();
            beam.push_back(fit_run(runs[run], beam.empty() ? nullptr : &beam.back(), options));
        }
    }
    return assemble(beams, clusters.arrivals, options.refractive_index, rejected);
}

} // namespace lf::fitting
