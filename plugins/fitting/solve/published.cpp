#include "layout.hpp"
#include "solve/minimise.hpp"
#include "solve/result.hpp"

namespace lf::fitting {
namespace {

// The five parameters are x0, y0 and z0, the pulse's position at t = 0, and theta and phi.
Pulse pulse_of(const VectorXd& five) {
    const double sine = std::sin(five[3]);
    return {{five[0], five[1], five[2]},
            {sine * std::cos(five[4]), sine * std::sin(five[4]), std::cos(five[3])}};
}

/// The fit has no weights, so the dim and ill-timed edge of the beam would rule it. Each pixel is
/// judged by its distance from the axis, which patchy fog and glare do not change.
std::vector<Sighting> brightest(const FittedTrack& track,
                                const std::vector<std::vector<Sighting>>& by_label, double share,
                                double response_ns) {
    const TrackFit& fit = track.fit;
    const auto off_axis = [&](const Sighting& each) {
        return std::abs(fit.offset(each.position_px)) / fit.width(fit.place(each.position_px));
    };
    // A mixture also takes in glare, stray pixels and crossing beams.
    constexpr double own_widths = 3.5;
    constexpr double most_misfit = 5;
    constexpr double skew_error_responses = 0.1;
    std::vector<Sighting> kept;
    std::vector<double> distances;
    for (const int label : track.labels) {
        for (const Sighting& each : by_label[label]) {
            const double place = fit.place(each.position_px);
            const double variance = each.variance + squared(fit.scatter_ns) +
                                    squared(skew_error_responses * response_ns);
            if (off_axis(each) < own_widths &&
                track.overhang(place) < own_widths * fit.width(place) &&
                squared(each.time_ns - fit.time_ns(place)) < squared(most_misfit) * variance) {
                kept.push_back(each);
                distances.push_back(off_axis(each));
            }
        }
    }
    const double farthest = quantile(distances, share);
    std::erase_if(kept, [&](const Sighting& each) { return off_axis(each) > farthest; });
    return kept;
}

/// The paper's equations 1 and 2, with its continuity term as the last three residuals.
struct FocalPlaneMisfit {
    std::vector<Sighting> sightings;
    double focal_length_px;
    double speed_m_per_ns;
    Vector previous_end_m;
    double previous_end_ns = 0;
    double continuity = 0;

    VectorXd operator()(const VectorXd& five) const {
        const auto [origin_m, direction, zero] = pulse_of(five);
        VectorXd residuals(2 * std::ssize(sightings) + 3);
        double* next = residuals.data();
        for (const Sighting& each : sightings) {
            const double seen_m = speed_m_per_ns * each.time_ns;
            const double travelled_m = 0.5 * (seen_m * seen_m - origin_m.dot(origin_m)) /
                                       (seen_m + origin_m.dot(direction));
            const Vector position_m = origin_m + travelled_m * direction;
            *next++ = focal_length_px * position_m.x() / position_m.z() - each.position_px[0];
            *next++ = focal_length_px * position_m.y() / position_m.z() - each.position_px[1];
        }
        std::ranges::copy(
            continuity * (previous_end_m - origin_m - speed_m_per_ns * previous_end_ns * direction),
            next);
        return residuals;
    }
};

FittedSegment fit_segment(const FittedTrack& track, const PlacedTrack& guess,
                          const FocalPlaneMisfit& misfit, const Media& media, int max_iterations) {
    const Segment guessed = segment_between(guess.start_m, guess.end_m);
    const double travelled_m =
        misfit.speed_m_per_ns * track.fit.time_ns(track.start()) - guess.start_m.norm();
    const Vector origin_m = guess.start_m - travelled_m * (guess.end_m - guess.start_m).unit();
    VectorXd five(5);
    five << origin_m.x(), origin_m.y(), origin_m.z(), guessed.theta_deg / degrees_per_radian,
        guessed.phi_deg / degrees_per_radian;
    const auto derivatives = [&](const VectorXd& at) { return jacobian_of(std::cref(misfit), at); };
    const bool converged = minimise(std::cref(misfit), derivatives, max_iterations, five);

    const auto travelled_to = [&](const ImagePoint& end_px) {
        return pulse_of(five)
            .approach(media.sight(ray_through(end_px, misfit.focal_length_px), false))
            .travelled_m;
    };
    const std::array travels_m{travelled_to(track.start_px), travelled_to(track.end_px)};
    const auto ends_m = [&](const VectorXd& values) {
        const Pulse pulse = pulse_of(values);
        VectorXd both(6);
        std::ranges::copy(pulse.start_m + travels_m[0] * pulse.direction, both.data());
        std::ranges::copy(pulse.start_m + travels_m[1] * pulse.direction, both.data() + 3);
        return both;
    };
    const VectorXd ends = ends_m(five);
    const MatrixXd by_five = jacobian_of(ends_m, five);
    const MatrixXd jacobian = derivatives(five);
    const double scatter =
        misfit(five).squaredNorm() / std::max(2 * double(misfit.sightings.size()) - 5, 1.0);
    FittedSegment segment{&track,
                          {ends[0], ends[1], ends[2]},
                          {ends[3], ends[4], ends[5]},
                          travels_m[0] / misfit.speed_m_per_ns,
                          scatter * by_five * covariance_from(jacobian.transpose() * jacobian) *
                              by_five.transpose()};
    if (!converged || travels_m[0] >= travels_m[1]) {
        segment.flags.emplace_back("not_converged");
    }
    return segment;
}

} // namespace

Reconstruction solve_as_published(const Tracks& tracks, const Clusters& clusters,
                                  const PublishedOptions& options, const Progress& progress) {
    const Media media{options.refractive_index};
    const std::vector<FittedTrack> fitted = fit_tracks(tracks);
    const std::vector<PlacedTrack> guesses =
        lay_out(fitted, media, tracks.focal_length_px, tracks.response_ns);
    const auto by_label = sightings_by_label(clusters);
    std::vector<FittedSegment> segments;
    for (const FittedTrack& track : fitted) {
        progress.check();
        FocalPlaneMisfit misfit{
            brightest(track, by_label, options.brightest_share, tracks.response_ns),
            tracks.focal_length_px, 1 / media.slowness_ns_per_m(false)};
        if (track.parent) {
            const FittedSegment& previous = segments[*track.parent];
            misfit.previous_end_m = previous.end_m;
            misfit.previous_end_ns =
                segment_between(previous.start_m, previous.end_m, previous.t_start_ns, media)
                    .t_end_ns;
            misfit.continuity = options.continuity_px_per_m * std::sqrt(misfit.sightings.size());
        }
        segments.push_back(
            fit_segment(track, guesses[segments.size()], misfit, media, options.max_iterations));
    }
    return assemble(segments, tracks, clusters, media, [&](const ImagePoint& point_px) {
        return ray_through(point_px, tracks.focal_length_px);
    });
}

} // namespace lf::fitting
