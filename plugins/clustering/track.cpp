#include "track.hpp"

#include "image_plane.hpp"

#include <lightflow/statistics.hpp>

namespace lf::clustering {
namespace {

// The least time floor. Without a skew map it must also cover skew that varies too slowly to
// show between neighbours.
constexpr double corrected_floor_ns = 0.006;
constexpr double uncorrected_floor_ns = 0.025;

constexpr std::size_t least_local_points = 4;

double lateral_tolerance_px(const RidgePoint& point) {
    return 0.35 + 0.4 * point.width_px;
}

void fit_line(const std::vector<RidgePoint>& points, Track& track) {
    const auto count = static_cast<double>(track.members.size());
    RidgePoint mean;
    for (const int member : track.members) {
        mean.x_px += points[member].x_px / count;
        mean.y_px += points[member].y_px / count;
        mean.time_ns += points[member].time_ns / count;
    }
    double xx = 0;
    double xy = 0;
    double yy = 0;
    double xt = 0;
    double yt = 0;
    for (const int member : track.members) {
        const double x = points[member].x_px - mean.x_px;
        const double y = points[member].y_px - mean.y_px;
        xx += x * x;
        xy += x * y;
        yy += y * y;
        xt += x * (points[member].time_ns - mean.time_ns);
        yt += y * (points[member].time_ns - mean.time_ns);
    }
    const double angle = 0.5 * std::atan2(2 * xy, xx - yy);
    const double sign = xt * std::cos(angle) + yt * std::sin(angle) < 0 ? -1 : 1;
    track.direction_x = sign * std::cos(angle);
    track.direction_y = sign * std::sin(angle);
    track.line_offset_px = mean.y_px * track.direction_x - mean.x_px * track.direction_y;
}

/// Sets the widths at the ends from the median of each half, which glare does not move.
void fit_widths(const std::vector<RidgePoint>& points, Track& track) {
    std::array<std::vector<double>, 2> halves;
    for (const int member : track.members) {
        const RidgePoint& point = points[member];
        const bool late = 2 * track.place(point.x_px, point.y_px) > track.first_px + track.last_px;
        halves[late ? 1 : 0].push_back(point.width_px);
    }
    const double early = median(halves[halves[0].empty() ? 1 : 0]);
    const double late = median(halves[halves[1].empty() ? 0 : 1]);
    track.first_width_px = early * std::sqrt(early / late);
    track.last_width_px = late * std::sqrt(late / early);
}

} // namespace

RidgeMap::RidgeMap(const ArrivalMap& arrivals)
    : points_(find_ridges(arrivals)), neighbours_(points_),
      focal_length_px_(ImagePlane(arrivals).focal_length_px()),
      time_floor_ns_(arrivals.skew_ns.present() ? corrected_floor_ns : uncorrected_floor_ns) {
    time_floor_ns_ = std::hypot(time_floor_ns_, measure_time_floor());
}

std::vector<int> RidgeMap::surroundings(int point) const {
    return neighbours_.within(points_[point].x_px, points_[point].y_px, reach_px(points_[point]));
}

double RidgeMap::measure_time_floor() const {
    std::vector<double> excesses;
    const std::size_t stride = points_.size() / 60 + 1;
    for (std::size_t i = 0; i < points_.size(); i += stride) {
        const Track track = fit(surroundings(static_cast<int>(i)));
        const auto count = static_cast<double>(track.members.size());
        double excess = 0;
        bool straight = track.members.size() >= least_local_points;
        for (const int member : track.members) {
            const RidgePoint& point = points_[member];
            const double residual =
                point.time_ns - track.time_ns(track.place(point.x_px, point.y_px));
            excess += residual * residual / (count - 2) - point.sigma_ns * point.sigma_ns / count;
            straight = straight &&
                       std::abs(track.offset(point.x_px, point.y_px)) < lateral_tolerance_px(point);
        }
        if (straight) {
            excesses.push_back(excess);
        }
    }
    return std::sqrt(std::max(median(excesses), 0.0));
}

Track RidgeMap::fit(std::vector<int> members) const {
    Track track{.members = std::move(members)};
    fit_line(points_, track);
    track.lens_distance_px = std::hypot(focal_length_px_, track.line_offset_px);
    track.first_px = std::numeric_limits<double>::max();
    track.last_px = -track.first_px;
    std::vector<TimeSample> samples;
    samples.reserve(track.members.size());
    for (const int member : track.members) {
        const RidgePoint& point = points_[member];
        const double place = track.place(point.x_px, point.y_px);
        track.first_px = std::min(track.first_px, place);
        track.last_px = std::max(track.last_px, place);
        samples.push_back(
            {track.along(place), point.time_ns,
             1 / (point.sigma_ns * point.sigma_ns + time_floor_ns_ * time_floor_ns_)});
    }
    track.curve = fit_time_curve(samples);
    fit_widths(points_, track);
    return track;
}

double RidgeMap::misfit(const Track& track, const RidgePoint& point) const {
    const double place = track.place(point.x_px, point.y_px);
    const double doubt = 1 + track.overhang_px(place) / (track.length_px() + 1);
    const double lateral =
        std::abs(track.offset(point.x_px, point.y_px)) / (lateral_tolerance_px(point) * doubt);
    if (lateral > 4) {
        return lateral;
    }
    const double along = track.along(place);
    const double smear_ns = 0.1 * track.curve.rate(along) / track.lens_distance_px;
    const double variance = point.sigma_ns * point.sigma_ns + time_floor_ns_ * time_floor_ns_ +
                            smear_ns * smear_ns + track.curve.variance(along);
    return std::max(lateral,
                    std::abs(point.time_ns - track.curve(along)) / (4 * std::sqrt(variance)));
}

std::optional<Track> RidgeMap::local_track(int point) const {
    // Another run may pass close by, so the farthest neighbours go until the rest agree.
    std::vector<int> members = surroundings(point);
    while (members.size() >= least_local_points) {
        Track track = fit(members);
        if (track.length_px() >= 2 && std::all_of(members.begin(), members.end(), [&](int member) {
                return misfit(track, points_[member]) < 0.8;
            })) {
            return track;
        }
        members.resize(members.size() * 3 / 4);
    }
    return std::nullopt;
}

} // namespace lf::clustering
