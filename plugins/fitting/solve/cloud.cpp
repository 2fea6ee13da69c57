#include "solve/cloud.hpp"

#include "groups.hpp"

#include <tbb/parallel_for.h>

namespace lf::fitting {
namespace {

struct Placing {
    Vector position_m;
    double t_ns;
    double residual_ns;
};

/// Places the map's returns on the segments.
class Placer {
public:
    Placer(const std::vector<FittedSegment>& fitted, const Clusters& clusters, const Media& media,
           const RayOf& ray_of)
        : clusters_(clusters), map_(clusters.arrivals), media_(media), ray_of_(ray_of),
          by_label_(clusters.count()) {
        require_rays(map_);
        for (const FittedSegment& each : fitted) {
            for (const int label : each.track->labels) {
                by_label_.at(label).push_back(static_cast<std::int32_t>(claimants_.size()));
            }
            claimants_.push_back(
                {*each.track,
                 each.track->start(),
                 each.track->end(),
                 {each.start_m, (each.end_m - each.start_m).unit(), each.t_start_ns},
                 media.in_tank(0.5 * (each.start_m + each.end_m))});
        }
    }

    /// Of the segments that a return lies on, the nearest to it in time; -1 if there is none.
    std::int32_t segment_of(std::size_t entry) const {
        if (clusters_.label[entry] == Clusters::none || !is_sighted(map_, entry)) {
            return -1;
        }
        std::int32_t best = -1;
        double least_ns = std::numeric_limits<double>::infinity();
        for (const std::int32_t segment : by_label_[clusters_.label[entry]]) {
            const Claimant& claimant = claimants_[segment];
            const double place = claimant.track.fit.place({map_.x_px[entry], map_.y_px[entry]});
            if (place >= claimant.start && place < claimant.end) {
                const std::optional<Placing> placing = on(segment, entry);
                if (placing && std::abs(placing->residual_ns) < least_ns) {
                    least_ns = std::abs(placing->residual_ns);
                    best = segment;
                }
            }
        }
        return best;
    }

    /// Where a return's ray passes closest to a segment, unless that is behind the camera.
    std::optional<Placing> on(std::int32_t segment, std::size_t entry) const {
        const Claimant& claimant = claimants_[segment];
        const Sight sight =
            media_.sight(ray_of_({map_.x_px[entry], map_.y_px[entry]}), claimant.inside);
        const Pulse::Approach approach = claimant.pulse.approach(sight);
        if (!(sight.delay_from(approach.sight_m) > 0)) {
            return std::nullopt;
        }
        return Placing{sight.at(approach.sight_m), approach.t_ns,
                       map_.time_ns[entry] - approach.observed_ns};
    }

private:
    struct Claimant {
        const FittedTrack& track;
        double start;
        double end;
        Pulse pulse;
        bool inside;
    };

    const Clusters& clusters_;
    const ArrivalMap& map_;
    const Media& media_;
    const RayOf& ray_of_;
    std::vector<Claimant> claimants_;
    std::vector<std::vector<std::int32_t>> by_label_;
};

/// Each segment's returns, of the map's `count` entries.
Groups<std::size_t> sort_by_segment(const Placer& placer, std::size_t count, std::size_t segments) {
    std::vector<std::int32_t> owners(count);
    tbb::parallel_for(std::size_t{0}, count,
                      [&](std::size_t i) { owners[i] = placer.segment_of(i); });
    return {owners, segments, std::identity()};
}

/// The columns that tell the places. Those are worked out again, since keeping them all until their
/// order is known would set the run's peak of memory.
PointCloud cloud_of(const Placer& placer, const Groups<std::size_t>& by_segment) {
    const std::vector<std::size_t>& entries = by_segment.all();
    std::vector<float> positions_m(3 * entries.size());
    std::vector<float> t_ns(entries.size());
    std::vector<float> residuals_ns(entries.size());
    std::vector<std::int32_t> owners;
    owners.reserve(entries.size());
    for (std::int32_t s = 0; s < std::ssize(by_segment); ++s) {
        owners.insert(owners.end(), by_segment[s].size(), s);
    }
    tbb::parallel_for(std::size_t{0}, entries.size(), [&](std::size_t i) {
        const Placing placing = placer.on(owners[i], entries[i]).value();
        for (int axis = 0; axis < 3; ++axis) {
            positions_m[3 * i + axis] = static_cast<float>(placing.position_m[axis]);
        }
        t_ns[i] = static_cast<float>(placing.t_ns);
        residuals_ns[i] = static_cast<float>(placing.residual_ns);
    });
    return {.position_m = {std::move(positions_m), {std::ssize(entries), 3}},
            .t_ns = std::move(t_ns),
            .segment = std::move(owners),
            .residual_ns = std::move(residuals_ns)};
}

} // namespace

PointCloud place_returns(const std::vector<FittedSegment>& fitted, const Clusters& clusters,
                         const Media& media, const RayOf& ray_of, std::vector<Segment>& segments) {
    const ArrivalMap& map = clusters.arrivals;
    const Placer placer(fitted, clusters, media, ray_of);
    const Groups<std::size_t> by_segment = sort_by_segment(placer, map.size(), fitted.size());
    const std::vector<std::size_t>& entries = by_segment.all();
    PointCloud cloud = cloud_of(placer, by_segment);
    cloud.level = select(map.level, entries);
    cloud.row = select(map.row, entries);
    cloud.column = select(map.column, entries);
    cloud.observed_ns = select(map.time_ns, entries);
    cloud.return_index = select(map.return_index, entries);
    for (std::size_t s = 0, point = 0; s < fitted.size(); ++s) {
        const double floor = squared(fitted[s].track->knots.front().sigma_ns);
        double weights = 0;
        double squares = 0;
        for (const std::size_t entry : by_segment[s]) {
            const double weight = 1 / (squared(map.sigma_ns[entry]) + floor);
            weights += weight;
            squares += weight * squared(cloud.residual_ns[point++]);
        }
        segments[s].points = static_cast<int>(by_segment[s].size());
        segments[s].residual_ps = 1e3 * std::sqrt(squares / weights);
    }
    return cloud;
}

} // namespace lf::fitting
