#include "result.hpp"

#include <Eigen/Cholesky>
#include <fmt/format.h>

namespace lf::fitting {
namespace {

// Beyond this share of the range, the error is no longer linear, and its figure only a guide.
constexpr double most_range_error = 0.2;
constexpr double most_reduced_chi2 = 6;

Point point_of(const Vector3d& vector) {
    return {vector.x(), vector.y(), vector.z()};
}

/// The standard error of a function of a segment, from its gradients by the start and the end.
double error_of(const FittedSegment& fitted, const Vector3d& by_start, const Vector3d& by_end) {
    Eigen::Matrix<double, 6, 1> gradient;
    gradient << by_start, by_end;
    return std::sqrt(std::max(gradient.dot(fitted.covariance * gradient), 0.0));
}

Segment segment_of(const FittedSegment& fitted, double speed_m_per_ns) {
    const Vector3d step = fitted.end_m - fitted.start_m;
    const double length_m = step.norm();
    const double theta = theta_of(step);
    const double phi = phi_of(step);
    const Vector3d by_theta = Vector3d(std::cos(theta) * std::cos(phi),
                                       std::cos(theta) * std::sin(phi), -std::sin(theta)) /
                              length_m;
    const Vector3d by_phi =
        Vector3d(-step.y(), step.x(), 0) / (step.head<2>().squaredNorm() + 1e-18);
    const Vector3d middle = 0.5 * (fitted.start_m + fitted.end_m);
    const Vector3d by_range = 0.5 * middle.normalized();
    const double observed_ns =
        (length_m + fitted.end_m.norm() - fitted.start_m.norm()) / speed_m_per_ns;

    Segment segment{.start_m = point_of(fitted.start_m),
                    .end_m = point_of(fitted.end_m),
                    .t_start_ns = fitted.t_start_ns,
                    .t_end_ns = fitted.t_start_ns + length_m / speed_m_per_ns,
                    .theta_deg = theta * degrees_per_radian,
                    .phi_deg = phi * degrees_per_radian,
                    .sigma_theta_deg =
                        std::min(error_of(fitted, -by_theta, by_theta) * degrees_per_radian, 180.0),
                    .sigma_phi_deg =
                        std::min(error_of(fitted, -by_phi, by_phi) * degrees_per_radian, 180.0),
                    .sigma_range_m = error_of(fitted, by_range, by_range),
                    .apparent_speed_c = length_m / observed_ns / speed_of_light_m_per_ns,
                    .reduced_chi2 = fitted.reduced_chi2};
    if (!fitted.converged) {
        segment.flags.emplace_back("not_converged");
    }
    if (!(segment.sigma_range_m < most_range_error * middle.norm())) {
        segment.flags.emplace_back("depth_unknown");
    }
    if (fitted.reduced_chi2 > most_reduced_chi2) {
        segment.flags.emplace_back("poor_fit");
    }
    if (fitted.crowded) {
        segment.flags.emplace_back("crowded");
    }
    return segment;
}

Mirror mirror_between(const FittedSegment& in, const FittedSegment& out, int beam) {
    const Vector3d turn =
        (out.end_m - out.start_m).normalized() - (in.end_m - in.start_m).normalized();
    return {.path = beam,
            .position_m = point_of(out.start_m),
            .sigma_position_m =
                point_of(out.covariance.diagonal().head<3>().cwiseAbs().cwiseSqrt()),
            .normal = point_of(turn.normalized()),
            .t_ns = out.t_start_ns};
}

class CloudBuilder {
public:
    CloudBuilder(const ArrivalMap& arrivals, double speed_m_per_ns)
        : arrivals_(arrivals), speed_m_per_ns_(speed_m_per_ns) {
        const std::size_t most = arrivals.size();
        pixels_.reserve(most);
        positions_m_.reserve(3 * most);
        times_ns_.reserve(most);
        residuals_ns_.reserve(most);
        segments_.reserve(most);
    }

    /// Adds a segment's pixels, and notes their number and residual in it.
    void add(const FittedSegment& fitted, int index, Segment& segment) {
        const Run& run = *fitted.run;
        const Pulse<double> pulse(fitted.start_m, (fitted.end_m - fitted.start_m).normalized(),
                                  fitted.t_start_ns, speed_m_per_ns_);
        double weights = 0;
        double squares = 0;
        for (const Sighting& each : run.sightings) {
            const Vector3d ray = each.ray();
            const auto approach = pulse.approach(ray);
            if (run.overhang(each.along) > 0 || !(approach.range_m > 0)) {
                continue;
            }
            const double residual_ns = each.time_ns - approach.observed_ns;
            const double weight = 1 / (each.variance + 1e-6);
            weights += weight;
            squares += weight * residual_ns * residual_ns;
            ++segment.points;
            for (const double component : ray) {
                positions_m_.push_back(static_cast<float>(approach.range_m * component));
            }
            times_ns_.push_back(
                static_cast<float>(fitted.t_start_ns + approach.distance_m / speed_m_per_ns_));
            residuals_ns_.push_back(static_cast<float>(residual_ns));
            segments_.push_back(index);
            pixels_.push_back(each.pixel);
        }
        segment.residual_ps = 1e3 * std::sqrt(squares / weights);
    }

    PointCloud finish() {
        return {.position_m = {std::move(positions_m_), {std::ssize(pixels_), 3}},
                .t_ns = std::move(times_ns_),
                .level = select(arrivals_.level, pixels_),
                .segment = std::move(segments_),
                .row = select(arrivals_.row, pixels_),
                .column = select(arrivals_.column, pixels_),
                .observed_ns = select(arrivals_.time_ns, pixels_),
                .residual_ns = std::move(residuals_ns_)};
    }

private:
    const ArrivalMap& arrivals_;
    double speed_m_per_ns_;
    std::vector<std::size_t> pixels_;
    std::vector<float> positions_m_;
    std::vector<float> times_ns_;
    std::vector<float> residuals_ns_;
    std::vector<std::int32_t> segments_;
};

void warn_of_flag(LightPath& path, const char* flag, const char* meaning) {
    std::vector<std::size_t> numbers;
    for (std::size_t i = 0; i < path.segments.size(); ++i) {
        const std::vector<std::string>& flags = path.segments[i].flags;
        if (std::find(flags.begin(), flags.end(), flag) != flags.end()) {
            numbers.push_back(i);
        }
    }
    if (!numbers.empty()) {
        path.warnings.push_back(fmt::format("segment{} {}: {}", numbers.size() > 1 ? "s" : "",
                                            fmt::join(numbers, ", "), meaning));
    }
}

void add_warnings(LightPath& path, const ArrivalMap& arrivals, int rejected) {
    if (path.segments.empty()) {
        path.warnings.push_back(
            fmt::format("no beam was found among the {} lit pixels", arrivals.size()));
        return;
    }
    if (!arrivals.skew_ns.present()) {
        path.warnings.emplace_back("no skew map was applied, so depth is biased beyond its error");
    }
    if (rejected > 0) {
        path.warnings.push_back(fmt::format("left out {} cluster{} not like a beam", rejected,
                                            rejected > 1 ? "s that are" : " that is"));
    }
    warn_of_flag(path, "not_converged", "the fit did not converge");
    warn_of_flag(path, "crowded",
                 "the sensor hardly resolves the run from its neighbours or the frame's edge, so "
                 "the beam's errors may be larger than stated");
    warn_of_flag(path, "depth_unknown", "the data cannot fix the depth, nor therefore the angles");
    warn_of_flag(
        path, "poor_fit",
        "the times do not fit a straight beam; check the skew map, the lens and the scan's "
        "direction");
}

} // namespace

Reconstruction assemble(const std::vector<FittedBeam>& beams, const ArrivalMap& arrivals,
                        double refractive_index, int rejected) {
    const double speed_m_per_ns = speed_of_light_m_per_ns / refractive_index;
    LightPath path{.refractive_index = refractive_index};
    CloudBuilder cloud(arrivals, speed_m_per_ns);
    for (int index = 0; index < std::ssize(beams); ++index) {
        const FittedBeam& beam = beams[index];
        for (std::size_t k = 0; k < beam.size(); ++k) {
            Segment segment = segment_of(beam[k], speed_m_per_ns);
            segment.path = index;
            cloud.add(beam[k], static_cast<int>(path.segments.size()), segment);
            path.segments.push_back(std::move(segment));
            if (k > 0) {
                path.mirrors.push_back(mirror_between(beam[k - 1], beam[k], index));
            }
        }
    }
    add_warnings(path, arrivals, rejected);
    return {std::move(path), cloud.finish()};
}

Eigen::MatrixXd covariance_from(const Eigen::MatrixXd& jacobian) {
    Eigen::MatrixXd normal = jacobian.transpose().lazyProduct(jacobian);
    normal.diagonal() = normal.diagonal().array() * (1 + 1e-13) + 1e-9;
    return normal.ldlt().solve(Eigen::MatrixXd::Identity(normal.rows(), normal.cols()));
}

} // namespace lf::fitting
