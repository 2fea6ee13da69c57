#pragma once

#include "geometry.hpp"

#include <lightflow/time_curve.hpp>
#include <lightflow/types/clusters.hpp>

#include <functional>
#include <optional>

namespace lf::fitting {

/// A lit pixel.
struct Sighting {
    Eigen::Vector3f unit_ray;
    float time_ns;
    float variance;
    float level;
    std::uint32_t pixel; ///< Its index in the arrival map.
    float along = 0;     ///< On its run's circle.
    float offset = 0;

    Vector3d ray() const { return unit_ray.cast<double>(); }
};

/// A straight run as the camera sees it, before any depth is fitted. Angles are in radians.
struct Run {
    std::vector<Sighting> sightings; ///< Those that fit the circle and the curve.
    double pixel_angle = 0;

    GreatCircle circle; ///< Its tangent points the way that the pulse travels.
    TimeCurve curve;
    double first = 0; ///< Where the light starts and stops, or the mirrors are.
    double last = 0;
    double middle_width = 0; ///< Of the beam's image, as a Gaussian's standard deviation.
    double widening = 0;     ///< Its change per unit of `along`.
    double log_level = 0;    ///< Of the level on the axis, at the circle's middle.
    double brightening = 0;  ///< Its change per unit of `along`.

    std::array<double, 2> line_span{}; ///< The part of the run that the circle was fitted to.
    double line_error = 0;             ///< Of the circle, in the middle of that part.
    double time_scatter_ns = 0;        ///< Of stretches of the run about the curve.

    double length() const { return last - first; }
    double width(double along) const {
        return std::clamp(middle_width + widening * along, 0.5 * middle_width, 2 * middle_width);
    }
    double level(double along) const {
        return std::exp(log_level + std::clamp(brightening * along, -1.5, 1.5));
    }
    double overhang(double along) const { return std::max({first - along, along - last, 0.0}); }

    /// Whether a place is inside the beam's image, at any distance along it.
    bool covers(double along, double offset) const {
        return std::abs(offset) < 3.5 * width(along) + 0.5 * pixel_angle;
    }
};

/// Sets `along` and `offset`.
void project(const GreatCircle& circle, std::vector<Sighting>& sightings);

/// The variance of the times that their standard errors leave out, chiefly the skew map's error.
double excess_variance(const std::vector<const Run*>& runs);

/// Fits a circle and a time curve to a cluster, robustly, and drops the pixels that belong to
/// something else. Nothing if the cluster is not long and thin, with time passing along it.
std::optional<Run> describe_run(std::vector<Sighting> sightings, double pixel_angle);

/// Fits the circle and the curve again, to the pixels that pass `trusted`, if they are enough.
void describe_again(Run& run, const std::function<bool(const Sighting&)>& trusted);

struct Runs {
    std::vector<Run> runs; ///< Earliest first.
    int rejected = 0;      ///< Clusters that are no beam.
};

/// Describes every cluster. Throws if no lens has been applied.
Runs describe_clusters(const Clusters& clusters);

} // namespace lf::fitting
