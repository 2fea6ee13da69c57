#include "gmm.hpp"

#include "image_plane.hpp"
#include "lines.hpp"

#include <Eigen/Core>
#include <Eigen/LU>

#include <numbers>

namespace lf::clustering {
namespace {

using Eigen::Matrix2d;
using Eigen::Vector2d;

struct Component {
    double share = 0;
    Vector2d mean = Vector2d::Zero();
    Matrix2d covariance = Matrix2d::Zero();
};

Component component_of(const TrackFit& line) {
    const Vector2d along(line.direction[0], line.direction[1]);
    const ImagePoint middle = line.point(line.middle());
    const double spread_px =
        1.5 * line.width(); // The lit pixels reach further than the light's sigma.
    return {line.length() * spread_px,
            {middle[0], middle[1]},
            std::pow(line.length(), 2) / 12 * along * along.transpose() +
                spread_px * spread_px * Matrix2d::Identity()};
}

/// Drops the shortest lines, or halves the longest, until there are `count`.
void adjust_count(std::vector<Line>& lines, std::size_t count) {
    const auto length = [](const Line& line) { return line.fit.length(); };
    while (lines.size() > count) {
        lines.erase(std::ranges::min_element(lines, {}, length));
    }
    while (!lines.empty() && lines.size() < count) {
        const auto longest = std::ranges::max_element(lines, {}, length);
        Line late = *longest;
        late.fit.first = longest->fit.last = late.fit.middle();
        lines.insert(longest + 1, std::move(late));
    }
}

class Mixture {
public:
    Mixture(const std::vector<Line>& lines, double area_px) : area_px_(area_px) {
        double total = 0;
        for (const Line& line : lines) {
            total += components_.emplace_back(component_of(line.fit)).share;
        }
        for (Component& component : components_) {
            component.share *= (1 - stray_share_) / total;
        }
    }

    /// One round of expectation and maximisation. Returns the mean log likelihood before it.
    double improve(const std::vector<Vector2d>& points) {
        std::vector<Component> sums(components_.size());
        double stray = 0;
        double log_likelihood = 0;
        for_each(points, [&](const Vector2d& point, const Eigen::ArrayXd& densities) {
            const double total = densities.sum();
            log_likelihood += std::log(total);
            stray += densities[densities.size() - 1] / total;
            for (int k = 0; k < std::ssize(sums); ++k) {
                const double responsibility = densities[k] / total;
                sums[k].share += responsibility;
                sums[k].mean += responsibility * point;
                sums[k].covariance += responsibility * point * point.transpose();
            }
        });
        const auto count = static_cast<double>(points.size());
        stray_share_ = std::max(stray / count, 1e-6);
        for (std::size_t k = 0; k < sums.size(); ++k) {
            Component& component = components_[k];
            component.share = sums[k].share / count;
            if (sums[k].share > 1) {
                // A pixel's own extent keeps the covariance of a thin line invertible.
                component.mean = sums[k].mean / sums[k].share;
                component.covariance = sums[k].covariance / sums[k].share -
                                       component.mean * component.mean.transpose() +
                                       Matrix2d::Identity() / 12;
            }
        }
        return log_likelihood / count;
    }

    std::vector<std::int32_t> labels(const std::vector<Vector2d>& points) const {
        std::vector<std::int32_t> result;
        for_each(points, [&](const Vector2d& /*point*/, const Eigen::ArrayXd& densities) {
            int best = 0;
            densities.maxCoeff(&best);
            result.push_back(best < std::ssize(components_) ? best : Clusters::none);
        });
        return result;
    }

private:
    /// Visits each point with every component's weighted density there, the uniform one last.
    template <class Visit>
    void for_each(const std::vector<Vector2d>& points, Visit visit) const {
        std::vector<Matrix2d> precisions;
        std::vector<double> heights;
        for (const Component& component : components_) {
            precisions.emplace_back(component.covariance.inverse());
            heights.push_back(component.share / (2 * std::numbers::pi *
                                                 std::sqrt(component.covariance.determinant())));
        }
        Eigen::ArrayXd densities =
            Eigen::ArrayXd::Constant(std::ssize(components_) + 1, stray_share_ / area_px_);
        for (const Vector2d& point : points) {
            for (int k = 0; k < std::ssize(components_); ++k) {
                const Vector2d offset = point - components_[k].mean;
                const double distance = offset.dot(precisions[k] * offset);
                densities[k] = distance < 80 ? heights[k] * std::exp(-0.5 * distance) : 0;
            }
            visit(point, densities);
        }
    }

    std::vector<Component> components_;
    double area_px_;
    double stray_share_ = 0.01;
};

} // namespace

Clusters cluster_by_mixture(const ArrivalMap& arrivals, const MixtureOptions& options,
                            const Progress& progress) {
    const ImagePlane given(arrivals);
    const ArrivalMap usable = arrivals.where([&](std::size_t i) { return given.usable(i); });
    std::vector<Line> lines = find_lines(RidgeMap(usable, {}), progress);
    if (options.segments) {
        adjust_count(lines, std::min<std::size_t>(*options.segments, usable.size()));
    }
    if (lines.empty()) {
        return {usable, std::vector<std::int32_t>(usable.size(), Clusters::none)};
    }

    const ImagePlane plane(usable);
    std::vector<Vector2d> points;
    for (std::size_t i = 0; i < usable.size(); ++i) {
        points.emplace_back(plane.x(i), plane.y(i));
    }
    Mixture mixture(lines, static_cast<double>(usable.width) * usable.height);
    double previous = -std::numeric_limits<double>::infinity();
    for (int iteration = 0; iteration < options.max_iterations; ++iteration) {
        progress.check();
        const double log_likelihood = mixture.improve(points);
        if (log_likelihood - std::exchange(previous, log_likelihood) < options.least_gain) {
            break;
        }
    }
    return {usable, mixture.labels(points)};
}

} // namespace lf::clustering
