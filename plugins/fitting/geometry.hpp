#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace lf::fitting {

using Eigen::Vector3d;

template <class T>
using Vector3 = Eigen::Matrix<T, 3, 1>;

inline constexpr double degrees_per_radian = 180 / std::numbers::pi;

/// The rays that see a straight line. Three orthonormal vectors.
struct GreatCircle {
    Vector3d middle = Vector3d::UnitZ();
    Vector3d tangent = Vector3d::UnitX();
    Vector3d normal = Vector3d::UnitY();

    /// 2 tan(psi / 2), where psi is the angle from the middle: close to psi, and cheaper.
    double along(const Vector3d& ray) const { return 2 * ray.dot(tangent) / (1 + ray.dot(middle)); }

    /// The sine of the angle from the circle.
    double offset(const Vector3d& ray) const { return ray.dot(normal); }

    /// The unit ray at a small offset from the circle.
    Vector3d ray(double along, double offset = 0) const {
        const double x2 = 0.25 * along * along;
        return (((1 - x2) * middle + along * tangent) / (1 + x2) + offset * normal).normalized();
    }

    /// Moves the circle onto the rays whose offset is shift + turn * along.
    void adjust(double shift, double turn) {
        middle = (middle + shift * normal).normalized();
        normal = middle.cross(tangent + turn * normal).normalized();
        tangent = normal.cross(middle);
    }
};

/// A pulse that passes `start` at `t_start_ns`, and travels along the unit vector `direction`.
template <class T>
struct Pulse {
    Pulse(const Vector3<T>& from, const Vector3<T>& toward, const T& t_ns, double speed)
        : start(from), direction(toward), start_along(from.dot(toward)), t_start_ns(t_ns),
          speed_m_per_ns(speed) {}

    struct Approach {
        T range_m;    ///< From the camera.
        T distance_m; ///< Along the beam.
        T observed_ns;
    };

    /// Where a unit ray passes closest to the beam, and when the camera sees the pulse there.
    Approach approach(const Vector3d& ray) const {
        const T cosine = direction.dot(ray);
        const T range = (start.dot(ray) - cosine * start_along) / (1 + 1e-12 - cosine * cosine);
        const T distance = range * cosine - start_along;
        return {range, distance, t_start_ns + (distance + range) / speed_m_per_ns};
    }

    Vector3<T> start;
    Vector3<T> direction;
    T start_along;
    T t_start_ns;
    double speed_m_per_ns;
};

/// The range of a point that the pulse reaches from one at `range_m`, if the camera sees it
/// `delay_m` / c later, along a ray at this cosine: the solution of |r' - r| + |r'| = |r| + delay.
inline double next_range(double range_m, double cosine, double delay_m) {
    const double reach_m = range_m + std::max(delay_m, 1e-5);
    return (reach_m * reach_m - range_m * range_m) / (2 * (reach_m - range_m * cosine));
}

inline double theta_of(const Vector3d& direction) {
    return std::atan2(direction.head<2>().norm(), direction.z());
}

inline double phi_of(const Vector3d& direction) {
    return std::atan2(direction.y(), direction.x());
}

} // namespace lf::fitting
