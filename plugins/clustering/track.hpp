#pragma once

#include "neighbours.hpp"

#include <lightflow/time_curve.hpp>

#include <optional>

namespace lf::clustering {

/// The image of a straight run: a line, with a time and a width at each place on it.
struct Track {
    std::vector<int> members; ///< Ridge points.

    double direction_x = 1; ///< A unit vector, toward later times.
    double direction_y = 0;
    double line_offset_px = 0; ///< From the principal point.
    double lens_distance_px = 1;
    double first_px = 0; ///< The members' extent, as places.
    double last_px = 0;
    TimeCurve curve;
    double first_width_px = 1;
    double last_width_px = 1;

    double place(double x_px, double y_px) const { return x_px * direction_x + y_px * direction_y; }
    double offset(double x_px, double y_px) const {
        return y_px * direction_x - x_px * direction_y - line_offset_px;
    }
    double length_px() const { return last_px - first_px; }
    double typical_width_px() const { return 0.5 * (first_width_px + last_width_px); }

    /// How far a place lies outside the extent; 0 inside.
    double overhang_px(double place_px) const {
        return std::max({first_px - place_px, place_px - last_px, 0.0});
    }
    double width_px(double place_px) const {
        const double share = std::clamp((place_px - first_px) / (length_px() + 1e-9), 0.0, 1.0);
        return first_width_px + share * (last_width_px - first_width_px);
    }
    double time_ns(double place_px) const { return curve(along(place_px)); }
    double rate_ns_per_px(double place_px) const {
        return time_ns(place_px + 0.5) - time_ns(place_px - 0.5);
    }

    /// The argument of the time curve.
    double along(double place_px) const {
        const double h = lens_distance_px;
        return 2 * place_px / (h + std::sqrt(h * h + place_px * place_px));
    }
};

/// A capture's ridge points, and what it takes to fit tracks to them.
class RidgeMap {
public:
    explicit RidgeMap(const ArrivalMap& arrivals);

    const std::vector<RidgePoint>& points() const { return points_; }
    const Neighbours& neighbours() const { return neighbours_; }

    /// The error of a point's time that its own standard error does not cover, such as skew.
    double time_floor_ns() const { return time_floor_ns_; }

    /// Far enough to hold a few points on each side.
    static double reach_px(const RidgePoint& point) { return std::max(3.2, 4 * point.width_px); }

    Track fit(std::vector<int> members) const;

    /// How far a point is from a track, in position or time, whichever is worse. Below 1 it fits.
    double misfit(const Track& track, const RidgePoint& point) const;

    /// The short track through a point and its neighbours, if they form one.
    std::optional<Track> local_track(int point) const;

private:
    std::vector<int> surroundings(int point) const;
    double measure_time_floor() const;

    std::vector<RidgePoint> points_;
    Neighbours neighbours_;
    double focal_length_px_;
    double time_floor_ns_;
};

} // namespace lf::clustering
