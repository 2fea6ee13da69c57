#include "link/network.hpp"

#include <map>

namespace lf::fitting {
namespace {

constexpr std::ptrdiff_t least_piece_knots = 3;

bool is_midway(const FittedTrack& track, double place) {
    return std::min(place - track.start(), track.end() - place) > track.overshoot_px();
}

/// Stray light may leave a piece too few knots for a fit. It gets vague ones from the whole track.
void fill_knots(Track& piece, const FittedTrack& whole, double response_ns) {
    const double start = whole.fit.place(piece.start_px);
    const double end = whole.fit.place(piece.end_px);
    const std::ptrdiff_t missing = least_piece_knots - std::ssize(piece.knots);
    for (std::ptrdiff_t k = 0; k < missing; ++k) {
        const double place = std::lerp(start, end, (double(k) + 0.5) / double(missing));
        piece.knots.push_back({.position_px = whole.fit.point(place),
                               .sigma_px = whole.fit.width(),
                               .time_ns = whole.fit.time_ns(place),
                               .sigma_ns = response_ns,
                               .width_px = whole.fit.width(),
                               .level = whole.fit.level(whole.fit.middle())});
    }
}

} // namespace

Network::Network(std::vector<FittedTrack> tracks, const Tracks& frame, const LinkOptions& options)
    : tracks_(std::move(tracks)), frame_(frame), options_(options) {
    for (FittedTrack& track : tracks_) {
        track.start_vertex = vertex_count_++;
        track.end_vertex = vertex_count_++;
        track.parent.reset();
        track.straight_on = track.blended = false;
    }
}

bool Network::can_cut(const FittedTrack& track, double place) {
    const auto before = std::ranges::count_if(
        track.knots, [&](const Knot& knot) { return track.fit.place(knot.position_px) < place; });
    return is_midway(track, place) &&
           std::min(before, std::ssize(track.knots) - before) >= least_piece_knots;
}

// Returns the later piece, which takes over the children.
std::size_t Network::cut(std::size_t index, double place) {
    const std::size_t later = tracks_.size();
    for (const std::size_t child : children_of(index)) {
        tracks_[child].parent = static_cast<int>(later);
    }
    const TrackFit whole = tracks_[index].fit;
    auto [first, second] = tracks_[index].cut_at(place);
    fill_knots(first, tracks_[index], frame_.response_ns);
    fill_knots(second, tracks_[index], frame_.response_ns);
    first.end_vertex = second.start_vertex = vertex_count_++;
    second.parent = static_cast<int>(index);
    second.straight_on = true;
    second.blended = false;
    tracks_[index] = FittedTrack(std::move(first), frame_.focal_length_px, whole.direction);
    tracks_.emplace_back(std::move(second), frame_.focal_length_px, whole.direction);
    return later;
}

void Network::merge_vertices(int gone, int kept, const ImagePoint& point_px) {
    for (FittedTrack& track : tracks_) {
        if (track.start_vertex == gone || track.start_vertex == kept) {
            track.start_vertex = kept;
            track.start_px = point_px;
        }
        if (track.end_vertex == gone || track.end_vertex == kept) {
            track.end_vertex = kept;
            track.end_px = point_px;
        }
    }
}

void Network::attach(std::size_t parent, double place, std::size_t child, bool steps) {
    // The parent may have been cut already.
    for (bool moved = true;
         moved && place > tracks_[parent].end() + tracks_[parent].overshoot_px();) {
        moved = false;
        for (const std::size_t piece : children_of(parent)) {
            moved = moved || tracks_[piece].straight_on;
            parent = tracks_[piece].straight_on ? piece : parent;
        }
    }
    if (options_.branches && is_midway(tracks_[parent], place)) {
        cut(parent, place);
    }
    const FittedTrack& from = tracks_[parent];
    const ImagePoint point_px = children_of(parent).empty() ? from.fit.point(place) : from.end_px;
    merge_vertices(*tracks_[child].start_vertex, *from.end_vertex, point_px);
    tracks_[child].parent = static_cast<int>(parent);
    tracks_[child].straight_on = tracks_[child].blended = steps;
}

std::vector<std::size_t> Network::children_of(std::size_t index) const {
    std::vector<std::size_t> children;
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
        if (tracks_[i].parent == static_cast<int>(index)) {
            children.push_back(i);
        }
    }
    return children;
}

std::vector<std::size_t> Network::arriving_at(int vertex) const {
    std::vector<std::size_t> arriving;
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
        if (tracks_[i].end_vertex == vertex) {
            arriving.push_back(i);
        }
    }
    return arriving;
}

bool Network::descends(std::size_t index, std::size_t ancestor) const {
    for (; index != ancestor && tracks_[index].parent; index = *tracks_[index].parent) {
    }
    return index == ancestor;
}

// Depth first, the earliest root first, and at a splitter the arm that goes straight on. A track
// without knots is dropped, with all that descends from it.
void Network::sort() {
    std::vector<std::size_t> pending;
    for (std::size_t i = 0; i < tracks_.size(); ++i) {
        if (!tracks_[i].parent) {
            pending.push_back(i);
        }
    }
    std::ranges::sort(pending, std::greater(),
                      [&](std::size_t i) { return tracks_[i].fit.time_ns(tracks_[i].start()); });
    std::vector<FittedTrack> sorted;
    std::vector<int> numbers(tracks_.size());
    while (!pending.empty()) {
        const std::size_t index = pending.back();
        pending.pop_back();
        if (tracks_[index].knots.empty()) {
            continue;
        }
        numbers[index] = static_cast<int>(sorted.size());
        FittedTrack& track = sorted.emplace_back(tracks_[index]);
        track.parent = track.parent ? std::optional(numbers[*track.parent]) : std::nullopt;
        std::vector<std::size_t> children = children_of(index);
        std::ranges::stable_sort(children, {},
                                 [&](std::size_t i) { return tracks_[i].straight_on; });
        pending.insert(pending.end(), children.begin(), children.end());
    }
    tracks_ = std::move(sorted);
}

std::vector<Track> Network::finish() {
    sort();
    std::map<int, int> numbers;
    std::vector<Track> finished;
    for (const FittedTrack& fitted : tracks_) {
        Track& track = finished.emplace_back(fitted);
        for (std::optional<int>* vertex : {&track.start_vertex, &track.end_vertex}) {
            *vertex = numbers.emplace(**vertex, static_cast<int>(numbers.size())).first->second;
        }
        const auto beyond = [&](const Knot& knot) {
            return fitted.overhang(fitted.fit.place(knot.position_px)) > 0;
        };
        if (std::ssize(track.knots) - std::ranges::count_if(track.knots, beyond) >=
            least_piece_knots) {
            std::erase_if(track.knots, beyond);
        } else if (2 * std::ranges::count_if(track.knots, beyond) > std::ssize(track.knots)) {
            // It was not seen between its vertices, so its light is hidden in its parent's.
            for (Track* each : {&track, track.parent ? &finished[*track.parent] : &track}) {
                add_new(each->flags, {"crowded"});
            }
        }
    }
    return finished;
}

} // namespace lf::fitting
