#include "solve/cloud.hpp"

#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

/// A segment, and what it takes to place returns on it.
class Claimant {
public:
    Claimant(const FittedSegment& fitted, const Media& media)
        : track_(*fitted.track), start_(track_.start()),
          end_(track_.end()), pulse_{fitted.start_m, (fitted.end_m - fitted.start_m).unit(),
                                     fitted.t_start_ns},
          inside_(media.in_tank(0.5 * (fitted.start_m + fitted.end_m))) {}

    /// Where a ray passes closest and when, if that is on the segment.
    std::optional<std::pair<Vector, Pulse::Approach>>
    meet(const ImagePoint& point_px, const Vector& ray, const Media& media) const {
        const double place = track_.fit.place(point_px);
        const Sight sight = media.sight(ray, inside_);
        const Pulse::Approach approach = pulse_.approach(sight);
        if (place >= start_ && place < end_ && sight.delay_from(approach.sight_m) > 0) {
            return std::pair(sight.at(approach.sight_m), approach);
        }
        return std::nullopt;
    }

private:
    const FittedTrack& track_;
    double start_;
    double end_;
    Pulse pulse_;
    bool inside_;
};

struct PlacedReturn {
    std::int32_t segment = -1;
    std::array<float, 3> position_m{};
    float t_ns = 0;
    float residual_ns = std::numeric_limits<float>::infinity();
};

/// A place for each of the map's entries. Those on no segment keep the default.
std::vector<PlacedReturn> place_all(const std::vector<FittedSegment>& fitted,
                                    const Clusters& clusters, const Media& media,
                                    const RayOf& ray_of) {
    std::vector<Claimant> claimants;
    std::vector<std::vector<std::int32_t>> by_label(clusters.count());
    for (const FittedSegment& segment : fitted) {
        for (const int label : segment.track->labels) {
            by_label.at(label).push_back(static_cast<std::int32_t>(claimants.size()));
        }
        claimants.emplace_back(segment, media);
    }
    const ArrivalMap& map = clusters.arrivals;
    require_rays(map);
    std::vector<PlacedReturn> placed(map.size());
    tbb::parallel_for(std::size_t{0}, placed.size(), [&](std::size_t i) {
        if (clusters.label[i] == Clusters::none || !is_sighted(map, i)) {
            return;
        }
        const ImagePoint point_px{map.x_px[i], map.y_px[i]};
        for (const std::int32_t segment : by_label[clusters.label[i]]) {
            if (const auto met = claimants[segment].meet(point_px, ray_of(point_px), media)) {
                const auto& [at_m, approach] = *met;
                const auto residual_ns = static_cast<float>(map.time_ns[i] - approach.observed_ns);
                if (std::abs(residual_ns) < std::abs(placed[i].residual_ns)) {
                    placed[i] = {segment,
                                 {float(at_m.x()), float(at_m.y()), float(at_m.z())},
                                 static_cast<float>(approach.t_ns),
                                 residual_ns};
                }
            }
        }
    });
    return placed;
}

} // namespace

PointCloud place_returns(const std::vector<FittedSegment>& fitted, const Clusters& clusters,
                         const Media& media, const RayOf& ray_of, std::vector<Segment>& segments) {
    const ArrivalMap& map = clusters.arrivals;
    const std::vector<PlacedReturn> placed = place_all(fitted, clusters, media, ray_of);
    std::vector<std::vector<std::size_t>> by_segment(fitted.size());
    for (std::size_t i = 0; i < placed.size(); ++i) {
        if (placed[i].segment >= 0) {
            by_segment[placed[i].segment].push_back(i);
        }
    }
    std::vector<std::size_t> entries;
    for (std::size_t s = 0; s < fitted.size(); ++s) {
        const double floor = squared(fitted[s].track->knots.front().sigma_ns);
        double weights = 0;
        double squares = 0;
        for (const std::size_t i : by_segment[s]) {
            const double weight = 1 / (squared(map.sigma_ns[i]) + floor);
            weights += weight;
            squares += weight * squared(placed[i].residual_ns);
        }
        segments[s].points = static_cast<int>(by_segment[s].size());
        segments[s].residual_ps = 1e3 * std::sqrt(squares / weights);
        entries.insert(entries.end(), by_segment[s].begin(), by_segment[s].end());
    }
    const auto column_of = [&]<class T>(T PlacedReturn::*member) {
        std::vector<T> values(entries.size());
        std::ranges::transform(entries, values.begin(),
                               [&](std::size_t i) { return placed[i].*member; });
        return values;
    };
    std::vector<float> positions_m;
    positions_m.reserve(3 * entries.size());
    for (const std::size_t i : entries) {
        std::ranges::copy(placed[i].position_m, std::back_inserter(positions_m));
    }
    return {.position_m = {std::move(positions_m), {std::ssize(entries), 3}},
            .t_ns = column_of(&PlacedReturn::t_ns),
            .level = select(map.level, entries),
            .segment = column_of(&PlacedReturn::segment),
            .row = select(map.row, entries),
            .column = select(map.column, entries),
            .observed_ns = select(map.time_ns, entries),
            .residual_ns = column_of(&PlacedReturn::residual_ns),
            .return_index = select(map.return_index, entries)};
}

} // namespace lf::fitting
