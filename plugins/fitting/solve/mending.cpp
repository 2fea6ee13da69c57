#include "solve/mending.hpp"

namespace lf::fitting {
namespace {

/// Whether a track's start is the end of the one before, and nothing else.
bool starts_at_mirror(const std::vector<Track>& tracks, int index) {
    const Track& track = tracks[index];
    const auto touches = [&](const Track& other) {
        return other.start_vertex == track.start_vertex || other.end_vertex == track.start_vertex;
    };
    return track.parent == index - 1 && !track.blended &&
           std::ranges::count_if(tracks, touches) == 2;
}

void join_to_parent(std::vector<Track>& tracks, int index) {
    const Track piece = tracks[index];
    tracks.erase(tracks.begin() + index);
    Track& whole = tracks[index - 1];
    whole.knots.insert(whole.knots.end(), piece.knots.begin(), piece.knots.end());
    whole.end_px = piece.end_px;
    whole.end_vertex = piece.end_vertex;
    add_new(whole.labels, piece.labels);
    add_new(whole.flags, piece.flags);
    for (Track& each : tracks) {
        *each.start_vertex -= each.start_vertex > piece.start_vertex ? 1 : 0;
        *each.end_vertex -= each.end_vertex > piece.start_vertex ? 1 : 0;
        each.parent = each.parent >= index ? *each.parent - 1 : each.parent;
    }
}

} // namespace

std::optional<Tracks> mend_breaks(const Tracks& linked, const PathFit& fit) {
    std::optional<Tracks> mended;
    for (auto index = static_cast<int>(linked.tracks.size()); index-- > 1;) {
        if (starts_at_mirror(linked.tracks, index) && fit.runs_straight_on(index)) {
            join_to_parent((mended ? *mended : mended.emplace(linked)).tracks, index);
        }
    }
    return mended;
}

} // namespace lf::fitting
