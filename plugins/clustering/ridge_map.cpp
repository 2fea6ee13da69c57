#include "ridge_map.hpp"

#include "image_plane.hpp"

namespace lf::clustering {
namespace {

// A cut at 45 degrees, or a neighbouring image's cells, make one beam seem this much wider.
constexpr double most_width_ratio = 2.2;

// A local line spans this many widths on each side of its point.
constexpr double local_widths = 4;
constexpr double least_local_px = 3.2;
constexpr std::size_t least_local_points = 4;

double local_reach_px(const Knot& point) {
    return std::max(least_local_px, local_widths * point.width_px);
}

bool alike(double width_px, double other_px) {
    return width_px < most_width_ratio * other_px && other_px < most_width_ratio * width_px;
}

} // namespace

RidgeMap::RidgeMap(const ArrivalMap& arrivals, const LineOptions& options)
    : options_(options), response_ns_(response_ns_of(arrivals)),
      focal_length_px_(ImagePlane(arrivals).focal_length_px()),
      image_(arrivals, options.same_light_responses * response_ns_),
      points_(find_ridges(image_, response_ns_, options)), neighbours_(points_) {}

Line RidgeMap::fit(std::vector<int> members) const {
    std::vector<Knot> knots;
    knots.reserve(members.size());
    for (const int member : members) {
        knots.push_back(points_[member]);
    }
    Line line{std::move(members), fit_track(knots, focal_length_px_, {.robust_rounds = 0})};
    // More bow than a lens gives would carry the line round a shallow corner, or along a curve.
    if (std::abs(line.fit.axis.terms[2]) > line.fit.plausible_bow()) {
        line.fit = fit_track(knots, focal_length_px_, {.robust_rounds = 0, .may_bow = false});
    }
    return line;
}

bool RidgeMap::fits(const TrackFit& line, const Knot& point) const {
    const double most = options_.most_misfit * options_.most_misfit;
    const double place = line.place(point.position_px);
    const double offset = line.offset(point.position_px);
    if (offset * offset > most * (point.sigma_px * point.sigma_px + line.axis.variance(place))) {
        return false;
    }
    const double late_ns = point.time_ns - line.time_ns(place);
    const double smear_ns = point.sigma_px * line.rate_ns_per_px(place);
    const double variance =
        point.sigma_ns * point.sigma_ns + smear_ns * smear_ns + line.time_variance(place);
    return late_ns * late_ns < most * variance && alike(point.width_px, line.width(place));
}

std::vector<int> RidgeMap::alike_near(int point) const {
    const Knot& seed = points_[point];
    std::vector<int> members = neighbours_.within(seed.position_px, local_reach_px(seed));
    const double reach_ns = local_widths / 2 * options_.same_light_responses * response_ns_;
    std::erase_if(members, [&](int member) {
        return !alike(points_[member].width_px, seed.width_px) ||
               std::abs(points_[member].time_ns - seed.time_ns) > reach_ns;
    });
    return members;
}

std::optional<Line> RidgeMap::local_line(int point, std::vector<int> members) const {
    const double reach_px = local_reach_px(points_[point]);
    // Another beam may pass close by, so the farthest neighbours go until the rest agree.
    for (; members.size() >= least_local_points; members.resize(members.size() * 3 / 4)) {
        Line line = fit(members);
        if (line.fit.length() >= reach_px / 2 && std::ranges::all_of(members, [&](int member) {
                return fits(line.fit, points_[member]);
            })) {
            return line;
        }
    }
    return std::nullopt;
}

} // namespace lf::clustering
