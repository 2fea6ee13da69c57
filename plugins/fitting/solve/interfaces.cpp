#include "solve/interfaces.hpp"

#include "describe/pieces.hpp"
#include "layout.hpp"

#include <functional>
#include <numeric>

namespace lf::fitting {
namespace {

/// The same tracks with a new vertex on one, where its pace changes most. Its later piece is next.
std::optional<Tracks> with_cut(Tracks linked, const FittedTrack& track, int index) {
    // Less is asked than of any other break, since Snell's law must hold there too.
    const CutLimits limits{.least_knots = 4,
                           .slack_ns = smooth_time_responses * linked.response_ns,
                           .least_gain = 12,
                           .most_left_share = 0.6};
    const std::optional<double> place = best_cut(track, limits, linked);
    if (!place) {
        return std::nullopt;
    }
    const auto [before, after] = track.cut_at(*place);
    linked.tracks[index] = before;
    linked.tracks.insert(linked.tracks.begin() + index + 1, after);
    const int vertex = *track.end_vertex;
    for (Track& each : linked.tracks) {
        *each.start_vertex += *each.start_vertex >= vertex ? 1 : 0;
        *each.end_vertex += *each.end_vertex >= vertex ? 1 : 0;
        each.parent = each.parent >= index ? *each.parent + 1 : each.parent;
    }
    Track& second = linked.tracks[index + 1];
    linked.tracks[index].end_vertex = second.start_vertex = vertex;
    second.parent = index;
    second.straight_on = second.blended = false;
    return linked;
}

double total_misfit(const std::vector<PlacedTrack>& placed) {
    return std::transform_reduce(placed.begin(), placed.end(), 0.0, std::plus(),
                                 std::mem_fn(&PlacedTrack::misfit));
}

} // namespace

Tracks cut_at_wall(Tracks linked, const Media& media) {
    if (!media.tank) {
        return linked;
    }
    const auto place = [&](const Tracks& tracks) {
        return lay_out(fit_tracks(tracks), media, tracks.focal_length_px, tracks.response_ns);
    };
    // The best cut first, since a track that is bent and uncut misplaces all the others.
    for (bool cut = true; cut;) {
        cut = false;
        const Tracks before = linked;
        const std::vector<FittedTrack> fitted = fit_tracks(before);
        double least = total_misfit(place(before));
        for (int i = 0; i < std::ssize(fitted); ++i) {
            std::optional<Tracks> after = with_cut(before, fitted[i], i);
            if (!after) {
                continue;
            }
            const std::vector<PlacedTrack> placed = place(*after);
            if (placed[i].inside != placed[i + 1].inside && total_misfit(placed) < least) {
                least = total_misfit(placed);
                linked = std::move(*after);
                cut = true;
            }
        }
    }
    return linked;
}

} // namespace lf::fitting
