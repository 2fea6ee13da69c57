#include "track.hpp"

#include <lightflow/error.hpp>

#include <fmt/core.h>

namespace lf::fitting {

namespace {

/// A weighted sum of the times at a track's start, middle and end.
Residual combined_time(const FittedTrack& track, const std::array<double, 3>& factors) {
    const TrackFit& fit = track.fit;
    const std::array places{track.start(), 0.5 * (track.start() + track.end()), track.end()};
    double value = 0;
    ThreeUnknowns::Values gradient{};
    for (std::size_t i = 0; i < places.size(); ++i) {
        value += factors[i] * fit.time_ns(places[i]);
        for (std::size_t j = 0; j < gradient.size(); ++j) {
            gradient[j] += factors[i] * fit.curve.gradient(fit.along(places[i]))[j];
        }
    }
    return {value, ThreeUnknowns::variance(gradient, fit.curve.covariance)};
}

} // namespace

Residual FittedTrack::taken_ns() const {
    return combined_time(*this, {-1, 0, 1});
}

Residual FittedTrack::sag_ns(double response_ns) const {
    constexpr double smooth_sag_responses = 0.05;
    const Residual sag = combined_time(*this, {0.5, -1, 0.5});
    return {sag.value, sag.variance + squared(smooth_sag_responses * response_ns)};
}

bool FittedTrack::advances() const {
    constexpr double least_score = 3;
    return fit.curve.slope_ns > least_score * std::sqrt(fit.curve.covariance[1][1]);
}

double FittedTrack::overshoot_px() const {
    constexpr double glare_widths = 8;
    constexpr double mount_widths = 20;
    const double usual_px =
        std::clamp(length() / 4, glare_widths * fit.width(), mount_widths * fit.width());
    return std::min(usual_px, length() / 3) + 1;
}

double FittedTrack::glare_near(const ImagePoint& point_px, double reach_px) const {
    double most = 0;
    for (const Knot& knot : knots) {
        if (distance_px(knot.position_px, point_px) < reach_px) {
            most = std::max(most, knot.level / fit.level(fit.place(knot.position_px)));
        }
    }
    return most;
}

FittedTrack::FittedTrack(Track track, double focal_length_px, std::optional<ImagePoint> direction)
    : Track(std::move(track)), fit(direction ? fit_track(knots, *direction, focal_length_px)
                                             : fit_track(knots, focal_length_px)) {
    std::ranges::sort(knots, {}, [&](const Knot& knot) { return fit.place(knot.position_px); });
    if (start() > end()) {
        std::swap(start_px, end_px);
    }
}

bool FittedTrack::covers(const Track& other) const {
    return std::ranges::all_of(std::array{other.start_px, other.end_px},
                               [&](const ImagePoint& end) {
                                   return std::abs(fit.offset(end)) < 2 * fit.width() &&
                                          overhang(fit.place(end)) < overshoot_px();
                               });
}

std::array<Track, 2> FittedTrack::cut_at(double place) const {
    std::array<Track, 2> parts{*this, *this};
    std::erase_if(parts[0].knots,
                  [&](const Knot& knot) { return fit.place(knot.position_px) >= place; });
    std::erase_if(parts[1].knots,
                  [&](const Knot& knot) { return fit.place(knot.position_px) < place; });
    parts[0].end_px = parts[1].start_px = fit.point(place);
    return parts;
}

std::string FittedTrack::name(const ImagePoint& centre_px) const {
    return fmt::format("the track from ({:.0f}, {:.0f}) to ({:.0f}, {:.0f})",
                       start_px[0] + centre_px[0], start_px[1] + centre_px[1],
                       end_px[0] + centre_px[0], end_px[1] + centre_px[1]);
}

std::vector<FittedTrack> fit_tracks(const Tracks& tracks) {
    std::vector<FittedTrack> fitted;
    for (const Track& track : tracks.tracks) {
        const double length_px = distance_px(track.start_px, track.end_px);
        std::optional<ImagePoint> direction;
        if (length_px > 0) {
            direction = {(track.end_px[0] - track.start_px[0]) / length_px,
                         (track.end_px[1] - track.start_px[1]) / length_px};
        }
        fitted.emplace_back(track, tracks.focal_length_px, direction);
    }
    return fitted;
}

void require_rays(const ArrivalMap& map) {
    if (!map.focal_length_px || !(*map.focal_length_px > 0)) {
        throw WrongCall("the pixels have no rays: pass the arrivals through correction.lens first");
    }
}

std::vector<std::vector<Sighting>> sightings_by_label(const Clusters& clusters) {
    const ArrivalMap& map = clusters.arrivals;
    require_rays(map);
    std::vector<std::vector<Sighting>> sightings(clusters.count());
    std::vector<std::size_t> sizes(sightings.size() + 1);
    for (const std::int32_t label : clusters.label) {
        ++sizes[label == Clusters::none ? sightings.size() : label];
    }
    for (std::size_t label = 0; label < sightings.size(); ++label) {
        sightings[label].reserve(sizes[label]);
    }
    const bool skewed = map.skew_ns.present();
    for (std::size_t i = 0, count = map.size(); i < count; ++i) {
        if (clusters.label[i] != Clusters::none && is_sighted(map, i)) {
            sightings[clusters.label[i]].push_back({{map.x_px[i], map.y_px[i]},
                                                    map.time_ns[i],
                                                    map.sigma_ns[i] * map.sigma_ns[i],
                                                    map.level[i],
                                                    skewed ? map.skew_ns[i] : 0});
        }
    }
    return sightings;
}

} // namespace lf::fitting
