#pragma once

#include "neighbours.hpp"
#include "ridges.hpp"

#include <lightflow/track_fit.hpp>

namespace lf::clustering {

/// Ridge points that lie on one line and one time curve.
struct Line {
    std::vector<int> members;
    TrackFit fit;
};

/// A capture's ridge points, and what it takes to fit lines to them.
class RidgeMap {
public:
    RidgeMap(const ArrivalMap& arrivals, const LineOptions& options);

    const std::vector<Knot>& points() const { return points_; }
    const LightImage& image() const { return image_; }
    const Neighbours& neighbours() const { return neighbours_; }
    const LineOptions& options() const { return options_; }
    double response_ns() const { return response_ns_; }
    double focal_length_px() const { return focal_length_px_; }

    Line fit(std::vector<int> members) const;

    /// Whether a point agrees with a line in position, time and width, at any place along it.
    bool fits(const TrackFit& line, const Knot& point) const;

    /// A point's neighbours of about its width and time, nearest first.
    std::vector<int> alike_near(int point) const;

    /// The short line through a point and those `members`, if they form one.
    std::optional<Line> local_line(int point, std::vector<int> members) const;

private:
    LineOptions options_;
    double response_ns_;
    double focal_length_px_;
    LightImage image_;
    std::vector<Knot> points_;
    Neighbours neighbours_;
};

} // namespace lf::clustering
