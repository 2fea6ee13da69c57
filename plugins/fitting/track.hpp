// What the steps of the fit share.
#pragma once

#include <lightflow/track_fit.hpp>
#include <lightflow/types/clusters.hpp>

namespace lf::fitting {

// Pulses closer than this in time are timed as one.
inline constexpr double blend_responses = 4.5;

/// A track with its line and time curve.
struct FittedTrack : Track {
    /// The fit runs toward `direction`, or without one toward later times.
    FittedTrack(Track track, double focal_length_px, std::optional<ImagePoint> direction = {});

    TrackFit fit;

    double start() const { return fit.place(start_px); }
    double end() const { return fit.place(end_px); }
    double length() const { return end() - start(); }
    double widths_long() const { return length() / fit.width(); }
    double overhang(double place) const { return std::max({start() - place, place - end(), 0.0}); }

    /// In proportion to its photons: those in a pixel of its length, and all.
    double brightness() const { return fit.level(fit.middle()) * fit.width(); }
    double light() const { return brightness() * length(); }

    /// The time that it is seen to take, and by how much its middle is seen before the mean of its
    /// ends. That sag is what tells depth. Its error allows for a smooth fault of the calibration.
    Residual taken_ns() const;
    Residual sag_ns(double response_ns) const;

    /// Whether time passes along it beyond doubt.
    bool advances() const;

    /// How far it may seem to run on past its mirror: through glare, across the lit mount, or round
    /// a corner that is too shallow to see at once.
    double overshoot_px() const;

    /// The most times that a knot near a point is brighter than the track; 0 if none is near.
    double glare_near(const ImagePoint& point_px, double reach_px) const;

    /// Whether another track lies in its pixels, from end to end.
    bool covers(const Track& other) const;

    /// The parts before and after a place.
    std::array<Track, 2> cut_at(double place) const;

    /// For messages, such as "the track from (12, 40) to (200, 35)", in columns and rows.
    std::string name(const ImagePoint& centre_px) const;
};

/// By how much a knot is seen after a fit's time at its place.
inline double late_ns(const Knot& knot, const TrackFit& fit) {
    return knot.time_ns - fit.time_ns(fit.place(knot.position_px));
}

/// Each keeps the sense that its ends give it.
std::vector<FittedTrack> fit_tracks(const Tracks& tracks);

/// A return that has a ray.
struct Sighting {
    ImagePoint position_px;
    float time_ns;
    float variance;
    float level;
    float skew_ns;
};

/// Throws if no lens has been applied.
void require_rays(const ArrivalMap& map);

/// Whether a return of a map with rays has only values that arithmetic may see.
inline bool is_sighted(const ArrivalMap& map, std::size_t i) {
    return map.level[i] > 0 && std::isfinite(map.x_px[i] + map.y_px[i] + map.time_ns[i] +
                                             map.sigma_ns[i] + map.level[i]);
}

/// Each cluster's returns. Throws if no lens has been applied.
std::vector<std::vector<Sighting>> sightings_by_label(const Clusters& clusters);

/// The sensor's longer side, in the images' pixels.
inline double image_px(const ArrivalMap& arrivals) {
    const SensorWindow window = arrivals.place();
    return static_cast<double>(std::max(window.sensor_width, window.sensor_height)) / window.bin;
}

inline double distance_px(const ImagePoint& a, const ImagePoint& b) {
    return std::sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
}

/// Appends those of `more` that a track's labels or flags do not hold yet.
template <class T>
void add_new(std::vector<T>& values, const std::vector<T>& more) {
    for (const T& value : more) {
        if (std::ranges::count(values, value) == 0) {
            values.push_back(value);
        }
    }
}

inline double squared(double x) {
    return x * x;
}

} // namespace lf::fitting
