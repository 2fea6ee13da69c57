#include "link/curves.hpp"

#include <fmt/core.h>

#include <functional>
#include <numeric>

namespace lf::fitting {
namespace {

/// How a track's image bends.
struct Bend {
    double excess_widths = 0; ///< Of its bow over what a lens and noise explain.
    double half_turn = 0;     ///< From its chord to its direction at its end, in radians.
};

Bend bend_of(const FittedTrack& track) {
    constexpr double uneven_profile_widths = 0.15;
    constexpr int rounds = 3;
    constexpr double least_score = 3; // Standard errors.
    std::vector<WeightedPoint> points;
    for (const Knot& knot : track.knots) {
        points.push_back(
            {track.fit.place(knot.position_px), track.fit.across(knot.position_px),
             1 / (squared(knot.sigma_px) + squared(uneven_profile_widths * knot.width_px))});
    }
    Parabola axis;
    detail::fit_robust_parabola(points, rounds, track.length(), track.length(), axis);
    const double explained_px =
        track.fit.plausible_bow() + least_score * std::sqrt(axis.covariance[2][2]);
    return {(std::abs(axis.terms[2]) - explained_px) / track.fit.width() - uneven_profile_widths,
            2 * axis.terms[2] / axis.half_span};
}

/// The angle by which `next` turns from `track`, if its light carries on from that one's.
std::optional<double> turn_into(const FittedTrack& track, const FittedTrack& next,
                                double response_ns) {
    constexpr double touching_widths = 6;
    constexpr double touching_responses = 3;
    const double place = std::clamp(track.fit.place(next.start_px), track.start(), track.end());
    const double apart_px = distance_px(track.fit.point(place), next.start_px);
    const double late_ns =
        next.fit.time_ns(next.start()) - track.fit.time_ns(track.fit.place(next.start_px));
    if (&track == &next || apart_px > touching_widths * track.fit.width() ||
        std::abs(late_ns) > touching_responses * response_ns) {
        return std::nullopt;
    }
    return std::atan2(track.fit.across(next.fit.direction), track.fit.place(next.fit.direction));
}

/// Numbers the tracks so that the pieces of one curve share a number. A mirror turns a beam at a
/// point, whereas the pieces of a curve bend the way that they turn, by enough to explain it.
std::vector<std::size_t> group_curves(const std::vector<FittedTrack>& tracks,
                                      const std::vector<Bend>& bends, double response_ns,
                                      const LinkOptions& options) {
    constexpr double least_explained_share = 0.4;
    std::vector<std::size_t> groups(tracks.size());
    std::iota(groups.begin(), groups.end(), 0);
    for (std::size_t a = 0; a < tracks.size(); ++a) {
        for (std::size_t b = 0; b < tracks.size(); ++b) {
            const auto may_bend = [&](std::size_t i) {
                return bends[i].excess_widths > 0 ||
                       tracks[i].widths_long() < options.least_curve_widths;
            };
            const std::optional<double> turn = turn_into(tracks[a], tracks[b], response_ns);
            if (turn && may_bend(a) && may_bend(b) &&
                std::max(bends[a].excess_widths, bends[b].excess_widths) > 0 &&
                (bends[a].half_turn + bends[b].half_turn) / *turn > least_explained_share) {
                std::ranges::replace(groups, std::size_t(groups[b]), std::size_t(groups[a]));
            }
        }
    }
    return groups;
}

double total_widths(const std::vector<FittedTrack>& tracks) {
    return std::transform_reduce(tracks.begin(), tracks.end(), 0.0, std::plus(),
                                 std::mem_fn(&FittedTrack::widths_long));
}

} // namespace

void remove_curves(std::vector<FittedTrack>& tracks, const LinkOptions& options, Tracks& result) {
    std::vector<Bend> bends(tracks.size());
    std::ranges::transform(tracks, bends.begin(), bend_of);
    const std::vector<std::size_t> groups =
        group_curves(tracks, bends, result.response_ns, options);
    std::vector<double> group_widths(tracks.size());
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        group_widths[groups[i]] += tracks[i].widths_long();
    }

    std::vector<FittedTrack> straight;
    std::vector<FittedTrack> curved; // Without the small rims.
    for (std::size_t i = 0; i < tracks.size(); ++i) {
        if (bends[i].excess_widths > 1 || std::ranges::count(groups, groups[i]) > 1) {
            result.left_out.push_back(tracks[i].name(result.centre_px) + " follows a curve");
            if (group_widths[groups[i]] > options.least_curve_widths) {
                curved.push_back(std::move(tracks[i]));
            }
        } else {
            straight.push_back(std::move(tracks[i]));
            if (bends[i].excess_widths > 0) {
                straight.back().flags.emplace_back("curved");
            }
        }
    }
    constexpr double telling_share = 0.2; // Less is the rim of something, or a pattern on a wall.
    if (total_widths(curved) > telling_share * total_widths(straight)) {
        result.warnings.push_back(fmt::format(
            "light follows a curve, as in {}, and is left out: only straight beams can be fitted. "
            "If the beam is straight, the lens distorts strongly; give its calibration",
            curved.front().name(result.centre_px)));
    }
    // Where most light is curved, a straight piece is likely just the curve's flattest part.
    const bool mostly_curved = total_widths(curved) > total_widths(straight);
    for (FittedTrack& track : straight) {
        if (mostly_curved && std::ranges::count(track.flags, "curved") == 0) {
            track.flags.emplace_back("curved");
        }
    }
    tracks = std::move(straight);
}

} // namespace lf::fitting
