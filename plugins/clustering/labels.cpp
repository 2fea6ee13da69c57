#include "labels.hpp"

#include "image_plane.hpp"

#include <tbb/parallel_for.h>

namespace lf::clustering {
namespace {

std::vector<std::int32_t> best_tracks(const ArrivalMap& arrivals, const std::vector<Track>& tracks,
                                      double time_floor_ns) {
    const ImagePlane plane(arrivals);
    std::vector<std::int32_t> labels(arrivals.size(), Clusters::none);
    tbb::parallel_for(std::size_t{0}, labels.size(), [&](std::size_t pixel) {
        const double x = plane.x(pixel);
        const double y = plane.y(pixel);
        double best = std::numeric_limits<double>::max();
        for (std::size_t label = 0; label < tracks.size(); ++label) {
            const Track& track = tracks[label];
            const double offset = std::abs(track.offset(x, y));
            if (!(offset < 3.5 * std::max(track.first_width_px, track.last_width_px) + 0.5)) {
                continue;
            }
            const double place = track.place(x, y);
            const double width = track.width_px(place);
            const double along = track.along(place);
            // A single pixel carries more of the skew than a ridge point, which is a mean of
            // several.
            const double sigma_ns = arrivals.sigma_ns[pixel];
            const double smear_ns = 0.2 * track.curve.rate(along) / track.lens_distance_px;
            const double late_ns = arrivals.time_ns[pixel] - track.curve(along);
            const double time_cost =
                late_ns * late_ns /
                (sigma_ns * sigma_ns + 4 * time_floor_ns * time_floor_ns + smear_ns * smear_ns);
            const double overhang = track.overhang_px(place) / width;
            const double cost = time_cost + offset * offset / (width * width) + overhang;
            if (offset < 3.5 * width + 0.5 && overhang < 12 && time_cost < 25 && cost < best) {
                best = cost;
                labels[pixel] = static_cast<std::int32_t>(label);
            }
        }
    });
    return labels;
}

/// The light on the middle part of a track, and the unclaimed light of the same time on each side.
struct Surroundings {
    double own = 0;
    std::array<double, 2> beside{};

    /// A beam has darkness beside it. A streak on a lit surface, or its ragged rim, has not.
    bool on_a_surface() const { return std::max(beside[0], beside[1]) > 0.35 * own; }
};

std::vector<Surroundings> survey(const ArrivalMap& arrivals, const std::vector<Track>& tracks,
                                 const std::vector<std::int32_t>& labels) {
    const ImagePlane plane(arrivals);
    std::vector<Surroundings> all(tracks.size());
    for (std::size_t pixel = 0; pixel < labels.size(); ++pixel) {
        const double x = plane.x(pixel);
        const double y = plane.y(pixel);
        const auto in_middle = [&](const Track& track) { // The ends have glare.
            return std::abs(2 * track.place(x, y) - track.first_px - track.last_px) <
                   0.6 * track.length_px();
        };
        if (const std::int32_t label = labels[pixel]; label != Clusters::none) {
            all[label].own += in_middle(tracks[label]) ? arrivals.level[pixel] : 0;
            continue;
        }
        for (std::size_t i = 0; i < tracks.size(); ++i) {
            const Track& track = tracks[i];
            const double offset = track.offset(x, y);
            if (std::abs(offset) < 7 * track.typical_width_px() + 2 && in_middle(track) &&
                std::abs(arrivals.time_ns[pixel] - track.time_ns(track.place(x, y))) <
                    0.05 + 3 * arrivals.sigma_ns[pixel]) {
                all[i].beside[offset < 0 ? 0 : 1] += arrivals.level[pixel];
            }
        }
    }
    return all;
}

} // namespace

Clusters label_pixels(const ArrivalMap& arrivals, const std::vector<Track>& tracks,
                      double time_floor_ns) {
    std::vector<std::int32_t> labels = best_tracks(arrivals, tracks, time_floor_ns);
    const std::vector<Surroundings> surroundings = survey(arrivals, tracks, labels);
    std::vector<Track> beams;
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        if (!surroundings[i].on_a_surface()) {
            beams.push_back(tracks[i]);
        }
    }
    if (beams.size() < tracks.size()) {
        labels = best_tracks(arrivals, beams, time_floor_ns);
    }
    return {arrivals, std::move(labels)};
}

} // namespace lf::clustering
