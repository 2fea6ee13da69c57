#include "describe/pieces.hpp"

namespace lf::fitting {
namespace {

// The smooth error that an uneven profile can give one track's position.
constexpr double smooth_position_widths = 0.25;

// Where no other track passes and nothing glares, a break is more likely to come from drifting fog
// or a halo than from a mirror or a wall. Those also roughen the times, by which they are judged.
constexpr double lone_time_roughnesses = 5;
constexpr double most_lone_time_responses = 0.4;

/// The scatter of a track's times from knot to knot beyond their errors, which a break does not add
/// to, with the error from its halo.
double roughness_ns(const FittedTrack& track) {
    const auto late = [&](std::size_t k) { return late_ns(track.knots[k], track.fit); };
    std::vector<Residual> bends;
    std::vector<double> strays_ns;
    for (std::size_t k = 1; k + 1 < track.knots.size(); ++k) {
        bends.push_back(
            {late(k) - 0.5 * (late(k - 1) + late(k + 1)), 1.5 * squared(track.knots[k].sigma_ns)});
        strays_ns.push_back(track.knots[k].stray_ns);
    }
    return std::sqrt(excess_variance(bends) + squared(median(std::move(strays_ns))));
}

/// The smooth error that is allowed in the times on both sides of a point on one or two tracks.
double slack_at(const ImagePoint& point_px, const FittedTrack& a, const FittedTrack& b,
                const std::vector<FittedTrack>& tracks, double response_ns, double swirl) {
    constexpr double touching_widths = 4;
    constexpr double place_doubt_share = 0.05; // Of the length.
    constexpr double most_width_ratio = 1.5;
    constexpr double glare_level = 2;
    const double reach_px = touching_widths * a.fit.width() + place_doubt_share * a.length();
    const bool met = a.glare_near(point_px, reach_px) > glare_level ||
                     b.glare_near(point_px, reach_px) > glare_level ||
                     std::ranges::any_of(tracks, [&](const FittedTrack& other) {
                         const double place = other.fit.place(point_px);
                         return &other != &a && &other != &b &&
                                other.widths_long() > 2 * touching_widths &&
                                std::abs(other.fit.offset(point_px)) < reach_px &&
                                other.overhang(place) < other.overshoot_px() &&
                                std::abs(std::log(other.fit.width() / a.fit.width())) <
                                    std::log(most_width_ratio);
                     });
    const double lone_ns = std::max(
        lone_time_roughnesses * std::max(roughness_ns(a), roughness_ns(b)), swirl * response_ns);
    return std::clamp(met ? 0 : lone_ns, smooth_time_responses * response_ns,
                      most_lone_time_responses * response_ns);
}

/// Whether a piece lies on a track, as far as its own scatter and a smooth error allow.
bool lies_on(const FittedTrack& piece, const TrackFit& whole, double slack_ns) {
    constexpr double most_chi2 = 4;
    std::vector<double> misfits;
    for (const Knot& knot : piece.knots) {
        const double aside = squared(knot.sigma_px) + squared(piece.fit.scatter_px) +
                             squared(smooth_position_widths * knot.width_px);
        const double late =
            squared(knot.sigma_ns) + squared(piece.fit.scatter_ns) + squared(slack_ns);
        misfits.push_back(squared(whole.offset(knot.position_px)) / aside +
                          squared(late_ns(knot, whole)) / late);
    }
    return quantile(misfits, 0.7) < most_chi2;
}

/// Chi-squared, in which no one knot counts for much.
double capped_misfit(std::span<const Knot> knots, const TrackFit& fit, double slack_ns) {
    constexpr double cap = 9;
    double misfit = 0;
    for (const Knot& knot : knots) {
        misfit += std::min(
            squared(late_ns(knot, fit)) / (squared(knot.sigma_ns) + squared(slack_ns)) +
                squared(fit.offset(knot.position_px)) /
                    (squared(knot.sigma_px) + squared(smooth_position_widths * knot.width_px)),
            cap);
    }
    return misfit;
}

double misfit_of(std::span<const Knot> piece, const FittedTrack& track, double slack_ns,
                 const Tracks& frame, int robust_rounds) {
    const TrackFit fit = fit_track(piece, track.fit.direction, frame.focal_length_px,
                                   {.robust_rounds = robust_rounds});
    return capped_misfit(piece, fit, slack_ns);
}

/// Where two pieces fit well and one does not.
std::optional<double> find_break(const FittedTrack& track, double slack_ns, const Tracks& frame) {
    constexpr double least_widths = 25;
    const auto knots = static_cast<double>(track.knots.size());
    const double piece_knots = std::max(least_widths * knots / track.widths_long(), 6.0);
    return best_cut(track,
                    {.least_knots = static_cast<std::size_t>(piece_knots),
                     .slack_ns = slack_ns,
                     .least_gain = 20 + 1.5 * knots,
                     .most_left_share = 0.3},
                    frame);
}

} // namespace

std::optional<double> best_cut(const FittedTrack& track, const CutLimits& limits,
                               const Tracks& frame) {
    const std::span<const Knot> knots = track.knots;
    std::optional<double> best;
    double least =
        std::min(capped_misfit(knots, track.fit, limits.slack_ns) - limits.least_gain,
                 limits.most_left_share * misfit_of(knots, track, limits.slack_ns, frame, 0));
    for (std::size_t k = limits.least_knots; least > 0 && k + limits.least_knots <= knots.size();
         ++k) {
        const double misfit = misfit_of(knots.first(k), track, limits.slack_ns, frame, 2) +
                              misfit_of(knots.subspan(k), track, limits.slack_ns, frame, 2);
        if (misfit < least) {
            least = misfit;
            best = 0.5 * (track.fit.place(knots[k - 1].position_px) +
                          track.fit.place(knots[k].position_px));
        }
    }
    return best;
}

bool is_on_line_of(const FittedTrack& track, const FittedTrack& other) {
    return std::ranges::all_of(
        std::array{track.start_px, track.end_px}, [&](const ImagePoint& end_px) {
            const double place = other.fit.place(end_px);
            return std::abs(other.fit.offset(end_px)) <
                   other.fit.width(place) + 3 * std::sqrt(other.fit.axis.variance(place));
        });
}

bool are_one(const FittedTrack& a, const FittedTrack& b, const std::vector<FittedTrack>& tracks,
             const Tracks& frame, double swirl) {
    // Any two short pieces lie on some line, so the gap may not be much longer than they are.
    const double gap_px =
        std::min(a.overhang(a.fit.place(b.start_px)), a.overhang(a.fit.place(b.end_px)));
    if (gap_px > a.length() + b.length() ||
        !is_on_line_of(a.length() < b.length() ? a : b, a.length() < b.length() ? b : a)) {
        return false;
    }
    std::vector<Knot> knots = a.knots;
    knots.insert(knots.end(), b.knots.begin(), b.knots.end());
    const TrackFit both = fit_track(knots, frame.focal_length_px, {.robust_rounds = 0});
    const bool b_follows =
        both.place(b.fit.point(b.fit.middle())) > both.place(a.fit.point(a.fit.middle()));
    const bool end_to_end = a.fit.place(b.fit.direction) > 0 &&
                            (b_follows ? a.fit.place(b.start_px) > a.end() - a.overshoot_px()
                                       : a.fit.place(b.end_px) < a.start() + a.overshoot_px());
    const double slack_ns = end_to_end ? slack_at(b_follows ? a.end_px : a.start_px, a, b, tracks,
                                                  frame.response_ns, swirl)
                                       : smooth_time_responses * frame.response_ns;
    return lies_on(a, both, slack_ns) && lies_on(b, both, slack_ns);
}

bool cut_at_breaks(std::vector<FittedTrack>& tracks, const Tracks& frame, double swirl) {
    const std::size_t count = tracks.size();
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        const double fine_ns = smooth_time_responses * frame.response_ns;
        std::optional<double> place = find_break(tracks[i], fine_ns, frame);
        if (place) {
            const double slack_ns = slack_at(tracks[i].fit.point(*place), tracks[i], tracks[i],
                                             tracks, frame.response_ns, swirl);
            place = slack_ns > fine_ns ? find_break(tracks[i], slack_ns, frame) : place;
        }
        if (place) {
            auto [first, second] = tracks[i].cut_at(*place);
            tracks[i] = FittedTrack(std::move(first), frame.focal_length_px);
            tracks.emplace_back(std::move(second), frame.focal_length_px);
        }
    }
    return tracks.size() > count;
}

} // namespace lf::fitting
