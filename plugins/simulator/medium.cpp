#include "medium.hpp"

#include "geometry.hpp"

#include <algorithm>

namespace lf::simulator {
namespace {

constexpr double on_the_wall_m = 1e-6;

/// The tangent of a ray's angle to the wall's normal, on the side with the lower index. The ray
/// covers `sideways_m` along the wall while it crosses the two depths, and `ratio` is the lower
/// index over the higher. That distance is concave in the tangent, so Newton's method cannot
/// overshoot.
double tangent_for(double sideways_m, double low_depth_m, double high_depth_m, double ratio) {
    double tangent = 0;
    for (int round = 0; round < 100; ++round) {
        const double bend = 1 / std::sqrt(1 + (1 - ratio * ratio) * tangent * tangent);
        const double short_m = sideways_m - tangent * (low_depth_m + high_depth_m * ratio * bend);
        if (short_m <= 1e-12 * sideways_m) {
            break;
        }
        tangent += short_m / (low_depth_m + high_depth_m * ratio * bend * bend * bend);
    }
    return tangent;
}

} // namespace

Medium::Medium(const Scene& scene) : outer_index_(scene.refractive_index) {
    if (scene.tank_wall_m > 0) {
        tank_ = {scene.tank_wall_m, unit(scene.tank_normal), scene.tank_index,
                 scene.tank_group_index > 0 ? scene.tank_group_index : scene.tank_index};
    }
}

double Medium::depth_m(const Point& at) const {
    return dot(at - Point{0, 0, tank_->wall_m}, tank_->normal);
}

bool Medium::in_tank(const Point& from, const Point& to) const {
    return tank_ && depth_m(0.5 * (from + to)) > 0;
}

double Medium::ns_per_m(const Point& from, const Point& to) const {
    return (in_tank(from, to) ? tank_->group_index : outer_index_) / speed_of_light_m_per_ns;
}

std::optional<Point> Medium::crossing(const Point& from, const Point& to) const {
    if (!tank_ || std::min(depth_m(from), depth_m(to)) > -on_the_wall_m ||
        std::max(depth_m(from), depth_m(to)) < on_the_wall_m) {
        return std::nullopt;
    }
    const auto [low_index, high_index] = std::minmax(outer_index_, tank_->phase_index);
    const bool from_low = (depth_m(from) < 0) == (outer_index_ == low_index);
    const Point& low = from_low ? from : to;
    const Point& high = from_low ? to : from;
    const Point foot = low - depth_m(low) * tank_->normal;
    const Point sideways = high - depth_m(high) * tank_->normal - foot;
    if (norm(sideways) == 0) {
        return foot;
    }
    const double low_depth_m = std::abs(depth_m(low));
    const double tangent =
        tangent_for(norm(sideways), low_depth_m, std::abs(depth_m(high)), low_index / high_index);
    return foot + low_depth_m * tangent * unit(sideways);
}

Sighting Medium::sight(const Point& at) const {
    const double outer_ns_per_m = outer_index_ / speed_of_light_m_per_ns;
    const std::optional<Point> wall = crossing(at, {});
    if (!wall) {
        return {at, -1 * unit(at), norm(at) * outer_ns_per_m};
    }
    const double inside_m = norm(*wall - at);
    return {(norm(*wall) + inside_m * outer_index_ / tank_->phase_index) * unit(*wall),
            unit(*wall - at), norm(*wall) * outer_ns_per_m + inside_m * ns_per_m(at, *wall)};
}

} // namespace lf::simulator
