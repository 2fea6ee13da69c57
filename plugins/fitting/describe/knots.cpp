#include "describe/knots.hpp"

#include <lightflow/beam_profile.hpp>

#include <tbb/parallel_for.h>

#include <numbers>

namespace lf::fitting {
namespace {

constexpr int least_knots = 4;
constexpr int wanted_knots = 8; // However short the track is beside the others.
constexpr double shortest_stretch_px = 1.3;

// A stretch this much fainter than its track is hidden, or beyond the end.
constexpr double least_level_share = 0.3;

constexpr double reach_widths = 4;

struct Placed {
    const Sighting* sighting;
    float place;
    float offset;
    float late_ns; ///< Than the track's curve.
};

/// The cluster's principal axis, with no time along it.
TrackFit first_fit(const std::vector<Sighting>& sightings) {
    constexpr std::size_t enough = 500;
    std::vector<Knot> sample;
    const std::size_t stride = (sightings.size() / enough) | 1U;
    for (std::size_t i = 0; i < sightings.size(); i += stride) {
        // The root keeps glare from turning the line, and stray pixels from mattering.
        sample.push_back({sightings[i].position_px, 1 / std::sqrt(sightings[i].level)});
    }
    TrackFit fit{.direction = detail::principal_direction(sample)};
    std::vector<double> places;
    std::vector<double> offsets;
    for (const Knot& knot : sample) {
        places.push_back(fit.place(knot.position_px));
        offsets.push_back(fit.across(knot.position_px));
    }
    constexpr double stray_share = 0.003;
    fit.first = quantile(places, stray_share);
    fit.last = quantile(places, 1 - stray_share);
    fit.axis.terms[0] = median(offsets);
    fit.log_width.terms[0] = std::log(fit.length() + 1);
    return fit;
}

/// The variance that the pixels' own errors leave out, chiefly the skew map's.
double pixel_excess(const std::vector<std::vector<Placed>>& stretches, const TrackFit& fit) {
    const double width_px = fit.width();
    std::vector<Residual> residuals;
    for (const std::vector<Placed>& stretch : stretches) {
        const Placed* previous = nullptr;
        for (const Placed& each : stretch) {
            if (std::abs(each.offset) < width_px) {
                if (previous != nullptr) {
                    residuals.push_back(
                        {(each.late_ns - previous->late_ns) / std::numbers::sqrt2,
                         0.5 * (each.sighting->variance + previous->sighting->variance)});
                }
                previous = &each;
            }
        }
    }
    return excess_variance(residuals);
}

struct Profile {
    double peak;
    double centre;
    double width;
    double centre_variance = 0; ///< If each level were uncertain by the peak.
};

/// Improves a Gaussian by least squares. Unlike moments, that does not mind dead pixels, or a beam
/// as narrow as a pixel. The width is held near `usual_width`, as a few pixels cannot fix it.
Profile fit_profile(const std::vector<Placed>& stretch, Profile profile, double usual_width) {
    constexpr int steps = 2;
    constexpr double width_weight = 0.2; // Of one pixel on the axis.
    constexpr double damping = 0.02;
    for (int step = 0; step < steps; ++step) {
        ThreeUnknowns fit; // The logarithms of the peak and of the width, and the centre in widths.
        fit.add({0, 1, 0}, std::log(usual_width / profile.width), width_weight);
        fit.add({1, 0, 0}, 0, damping);
        fit.add({0, 0, 1}, 0, damping);
        for (const Placed& each : stretch) {
            const double z = (each.offset - profile.centre) / profile.width;
            const double bell = std::exp(static_cast<float>(-0.5 * z * z));
            fit.add({bell, bell * z * z, bell * z}, each.sighting->level / profile.peak - bell, 1);
        }
        ThreeUnknowns::Covariance covariance{};
        const auto [brighter, wider, aside] =
            fit.solve(covariance).value_or(ThreeUnknowns::Values{});
        const auto limited = [](double change) { return std::clamp(change, -0.5, 0.5); };
        profile = {profile.peak * (1 + limited(brighter)),
                   profile.centre + profile.width * limited(aside),
                   profile.width * (1 + limited(wider)), covariance[2][2] * squared(profile.width)};
    }
    return profile;
}

Knot measure_knot(const std::vector<Placed>& stretch, const TrackFit& fit, double excess,
                  bool rough) {
    double light = 0;
    double squares = 0;
    double highest = 0;
    for (const Placed& each : stretch) {
        light += each.sighting->level;
        squares += squared(each.sighting->level);
        highest = std::max<double>(highest, each.sighting->level);
    }
    // A Gaussian's peak, by a mean that one bright pixel hardly moves.
    const double peak = std::min(highest, std::numbers::sqrt2 * squares / light);
    ProfileMoments moments(peak);
    double place = 0;
    std::vector<double> lates_ns;
    lates_ns.reserve(stretch.size());
    for (const Placed& each : stretch) {
        const double weight = moments.add(each.offset, each.sighting->level);
        place += weight * each.place;
        if (weight > 0) {
            lates_ns.push_back(each.late_ns);
        }
    }
    place /= moments.mass();
    const Profile profile =
        rough ? Profile{peak, moments.centre(), moments.width(),
                        squared(moments.width()) / double(lates_ns.size())}
              : fit_profile(stretch, {peak, moments.centre(), fit.width(place)}, fit.width(place));

    double late_ns = median(std::move(lates_ns));
    double weights = 0;
    double pull = 0;
    double skew_ns = 0;
    for (const Placed& each : stretch) {
        const double weight =
            robust_weight({each.late_ns - late_ns, each.sighting->variance + excess});
        weights += weight;
        pull += weight * (each.late_ns - late_ns);
        skew_ns += weight * each.sighting->skew_ns;
    }
    late_ns += pull / weights;

    constexpr double level_scatter = 0.03; // Of a pixel. The track's fit measures any more.
    constexpr double grid_error_px = 0.01;
    return {.position_px = fit.point(place, profile.centre),
            .sigma_px =
                std::hypot(level_scatter * std::sqrt(profile.centre_variance), grid_error_px),
            .time_ns = fit.time_ns(place) + late_ns,
            .sigma_ns = 1 / std::sqrt(weights),
            .width_px = std::max(profile.width, ProfileMoments::least_width_px),
            .level = profile.peak,
            .skew_ns = skew_ns / weights};
}

std::vector<Knot> measure_knots(const std::vector<Sighting>& sightings, const TrackFit& fit,
                                double start, double end, double stretch_px, double response_ns,
                                bool rough) {
    const double wanted = std::max<double>((end - start) / stretch_px, wanted_knots);
    const double count = std::floor(std::min(wanted, (end - start) / shortest_stretch_px));
    if (!(count >= least_knots)) {
        return {};
    }
    const double reach_px = reach_widths * std::max(fit.width(start), fit.width(end));
    std::vector<std::vector<Placed>> stretches(static_cast<std::size_t>(count));
    for (std::vector<Placed>& stretch : stretches) {
        stretch.reserve(3 * sightings.size() / (2 * stretches.size()));
    }
    for (const Sighting& sighting : sightings) {
        const double place = fit.place(sighting.position_px);
        const double offset = fit.offset(sighting.position_px);
        const double index = (place - start) / (end - start) * count;
        if (index >= 0 && index < count && std::abs(offset) < reach_px) {
            stretches[static_cast<std::size_t>(index)].push_back(
                {&sighting, float(place), float(offset),
                 float(sighting.time_ns - fit.time_ns(place))});
        }
    }
    constexpr double finest_responses = 0.005; // Keeps errors above 0 where times are exact.
    const double excess = pixel_excess(stretches, fit) + squared(finest_responses * response_ns);
    std::erase_if(stretches, [](const std::vector<Placed>& stretch) { return stretch.empty(); });
    std::vector<Knot> knots(stretches.size());
    tbb::parallel_for(std::size_t{0}, knots.size(), [&](std::size_t k) {
        knots[k] = measure_knot(stretches[k], fit, excess, rough);
    });
    return knots;
}

void drop_faint(std::vector<Knot>& knots, const TrackFit& fit) {
    // Glare at both ends of a short track can lift its whole fit, but not its median.
    constexpr double most_medians = 1.5;
    std::vector<double> levels(knots.size());
    std::ranges::transform(knots, levels.begin(), &Knot::level);
    const double most = most_medians * median(std::move(levels));
    std::erase_if(knots, [&](const Knot& knot) {
        return knot.level <
               least_level_share * std::min(fit.level(fit.place(knot.position_px)), most);
    });
}

/// Where the level on the axis falls to half, at the end toward `way`, which is -1 or 1.
double light_stops(const std::vector<Sighting>& sightings, const FittedTrack& track, double way,
                   double stretch_px) {
    const TrackFit& fit = track.fit;
    const Knot& outermost = way < 0 ? track.knots.front() : track.knots.back();
    const double from = way * fit.place(outermost.position_px);
    const double width = fit.width(way * from);
    const double half_level = 0.5 * std::min(fit.level(way * from), outermost.level);
    double stop = from;
    for (const Sighting& sighting : sightings) {
        const double place = way * fit.place(sighting.position_px);
        if (place > stop && place < from + 2 * stretch_px && sighting.level > half_level &&
            std::abs(fit.offset(sighting.position_px)) < width + 0.5) {
            stop = place;
        }
    }
    return way * (stop + 0.25); // The last pixel lies within half a pixel of the end.
}

} // namespace

double span_px(const std::vector<Sighting>& sightings) {
    return sightings.empty() ? 0 : first_fit(sightings).length();
}

std::optional<FittedTrack> measure_track(const std::vector<Sighting>& sightings, double stretch_px,
                                         double focal_length_px, double response_ns) {
    if (sightings.size() < least_knots) {
        return std::nullopt;
    }
    // The first round finds the axis and the curve, the second the ends, and the third the knots.
    constexpr int rounds = 3;
    const TrackFit rough = first_fit(sightings);
    // Until the last, a sample will do. Its stride is prime, so as to follow no column.
    constexpr std::size_t many = 3000;
    constexpr std::size_t stride = 3;
    std::vector<Sighting> sample;
    for (std::size_t i = 0; sightings.size() > many && i < sightings.size(); i += stride) {
        sample.push_back(sightings[i]);
    }
    std::optional<FittedTrack> track;
    for (int round = 0; round < rounds; ++round) {
        const TrackFit& fit = track ? track->fit : rough;
        std::vector<Knot> knots =
            measure_knots(round + 1 < rounds && !sample.empty() ? sample : sightings, fit,
                          track ? track->start() : rough.first, track ? track->end() : rough.last,
                          stretch_px, response_ns, !track);
        if (knots.size() >= least_knots) {
            drop_faint(knots, track ? fit : fit_track(knots, focal_length_px));
        }
        if (knots.size() < least_knots) {
            return std::nullopt;
        }
        track.emplace(Track{std::move(knots)}, focal_length_px);
        track->start_px = track->fit.point(light_stops(sightings, *track, -1, stretch_px));
        track->end_px = track->fit.point(light_stops(sightings, *track, 1, stretch_px));
    }
    return track;
}

} // namespace lf::fitting
