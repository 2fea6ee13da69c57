// A first idea of where tracks lie in space, which needs no guess.
#pragma once

#include "track.hpp"

#include <lightflow/geometry.hpp>

namespace lf::fitting {

struct PlacedTrack {
    Vector start_m;
    Vector end_m;
    std::size_t root = 0; ///< The track from which its pulse descends.
    double misfit = 0; ///< Of its time curve's bend and at a tank's wall, as a robust chi-squared.
    bool inside = false; ///< A tank.
};

inline Vector ray_through(const ImagePoint& point_px, double focal_length_px) {
    return Vector(point_px[0], point_px[1], focal_length_px).unit();
}

/// The point on a ray from which light takes `delay_ns` to the lens.
Vector point_on_ray(const Media& media, const Vector& ray, double delay_ns);

/// Places tracks, each of which comes after its parent.
///
/// Given the range of a track's start, the time that it is seen to take fixes that of its end. So
/// a tree of tracks has one unknown, and a search finds the value that gives each the bend of its
/// time curve. The search spans the ranges that the tracks' own slopes allow, and so has no scale.
std::vector<PlacedTrack> lay_out(std::span<const FittedTrack> tracks, const Media& media,
                                 double focal_length_px, double response_ns);

/// By how much a beam that leaves or enters a tank departs from Snell's law. Directions are unit.
Vector refraction_miss(const Media& media, const Vector& before, const Vector& after, bool enters);

/// Beams point any way. This is ln tan(alpha / 2) in units of its spread, where alpha is the angle
/// between a segment and the line of sight: a weak prior that keeps an unknown depth finite.
double obliqueness(const Vector& start_m, const Vector& end_m);

} // namespace lf::fitting
