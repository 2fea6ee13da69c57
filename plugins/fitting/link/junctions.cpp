// The part of Network that joins arms. Their pulses need not arrive together, so unlike a mirror a
// junction is known only by its place in space.
#include "layout.hpp"
#include "link/network.hpp"

#include <fmt/core.h>

namespace lf::fitting {
namespace {

// Below this sine, two lines have no clear crossing.
constexpr double least_sine = 0.1;

double range_m(const PlacedTrack& placed, const Vector& ray) {
    return Pulse{placed.start_m, (placed.end_m - placed.start_m).unit()}
        .approach({{}, ray})
        .sight_m;
}

/// Of the tracks' knots next to a point; 0 if they have none there.
double glare_at(const std::vector<FittedTrack>& tracks, const ImagePoint& point_px) {
    constexpr double spot_widths = 4;
    constexpr double near_stretches = 0.6;
    double most = 0;
    for (const FittedTrack& track : tracks) {
        const double stretch_px = track.length() / static_cast<double>(track.knots.size());
        most = std::max(most, track.glare_near(point_px, spot_widths * track.fit.width() +
                                                             near_stretches * stretch_px));
    }
    return most;
}

/// On a bench whose mirrors glare, so would the optic that combines two arms.
bool is_open_air(const std::vector<FittedTrack>& tracks, const ImagePoint& point_px) {
    constexpr double least_glare = 1.7;
    constexpr double most_share = 0.3; // Of the light that a usual mirror adds.
    std::vector<double> mirrors;
    for (const FittedTrack& track : tracks) {
        if (track.parent) {
            mirrors.push_back(glare_at(tracks, track.start_px));
        }
    }
    const double usual = median(std::move(mirrors));
    const double here = glare_at(tracks, point_px);
    return here > 0 && here < least_glare && usual > least_glare &&
           here - 1 < most_share * (usual - 1);
}

} // namespace

struct Network::Crossing {
    std::array<std::size_t, 2> tracks;
    ImagePoint point_px;
};

// Where `b` touches `a` in the image, if they might meet there.
std::optional<ImagePoint> Network::touching_point(std::size_t a, std::size_t b) const {
    const FittedTrack& first = tracks_[a];
    const FittedTrack& second = tracks_[b];
    const auto lies_on = [&](const FittedTrack& track, const ImagePoint& point_px) {
        const double place = track.fit.place(point_px);
        return std::abs(track.fit.offset(point_px)) < track.fit.width(place) + 1 &&
               place > track.start() + track.overshoot_px() &&
               place < track.end() + track.overshoot_px();
    };
    const std::vector<std::size_t> children = children_of(b);
    const bool ends_freely = std::ranges::all_of(
        children, [&](std::size_t child) { return tracks_[child].straight_on; });
    // An arm that comes back to its splitter, or passes a junction, meets the others there.
    if (children_of(a).size() > 1 || arriving_at(*first.end_vertex).size() > 1) {
        const double place = second.fit.place(first.end_px);
        if (lies_on(second, first.end_px) && (ends_freely || can_cut(second, place) ||
                                              second.end() - place < second.overshoot_px())) {
            return first.end_px;
        }
    }
    const double sine = first.fit.across(second.fit.direction);
    if (related(a, b) || std::abs(sine) < least_sine) {
        return std::nullopt;
    }
    double place = second.end();
    for (int step = 0; step < 2; ++step) { // The lines are bowed.
        place -= first.fit.offset(second.fit.point(place)) / sine;
    }
    const ImagePoint point_px = second.fit.point(place);
    // Arms on one table may also just cross. They are taken to combine if one ends there, or if
    // their pulses overlap.
    const double late_ns = second.fit.time_ns(place) - first.fit.time_ns(first.fit.place(point_px));
    const bool combine = (ends_freely && place > second.fit.middle() && !can_cut(second, place)) ||
                         std::abs(late_ns) < blend_responses * frame_.response_ns;
    return combine && lies_on(first, point_px) && lies_on(second, point_px) &&
                   !is_open_air(tracks_, point_px)
               ? std::optional(point_px)
               : std::nullopt;
}

std::optional<Network::Crossing> Network::find_crossing() const {
    std::vector<PlacedTrack> placed;
    for (std::size_t a = 0; a < tracks_.size(); ++a) {
        for (std::size_t b = 0; b < tracks_.size(); ++b) {
            if (tracks_[a].end_vertex == tracks_[b].end_vertex ||
                tracks_[a].end_vertex == tracks_[b].start_vertex) {
                continue;
            }
            const std::optional<ImagePoint> point_px = touching_point(a, b);
            if (!point_px) {
                continue;
            }
            // An arm that retraces its way out is back where that began.
            const std::optional<int> way_out = tracks_[b].parent;
            if (way_out && tracks_[*way_out].start_vertex == tracks_[a].end_vertex &&
                *point_px == tracks_[a].end_px) {
                return Crossing{{a, b}, *point_px};
            }
            if (placed.empty()) {
                placed = lay_out(tracks_, {}, frame_.focal_length_px, frame_.response_ns);
            }
            const Vector ray = ray_through(*point_px, frame_.focal_length_px);
            if (placed[a].root == placed[b].root &&
                std::abs(range_m(placed[a], ray) / range_m(placed[b], ray) - 1) <
                    options_.junction_range_share) {
                return Crossing{{a, b}, *point_px};
            }
        }
    }
    return std::nullopt;
}

// Unequal arms send two pulses down one way out, which is one segment.
void Network::drop_second_pulses(Remarks& remarks) {
    for (const FittedTrack& first : tracks_) {
        for (FittedTrack& second : tracks_) {
            if (first.start_vertex == second.start_vertex && !second.knots.empty() &&
                second.length() > first.overshoot_px() &&
                first.fit.place(second.fit.direction) > 0 &&
                std::abs(first.fit.offset(second.end_px)) < 2 * first.fit.width() &&
                first.fit.time_ns(first.start()) < second.fit.time_ns(second.start()) &&
                arriving_at(*first.start_vertex).size() > 1) {
                remarks.push_back(second.name(frame_.centre_px) +
                                  " is a second pulse along another");
                second.knots.clear();
            }
        }
    }
}

void Network::join_arms(Remarks& remarks) {
    sort();
    // Each join removes a vertex, and a track's knots allow only so many cuts.
    while (const std::optional<Crossing> crossing = find_crossing()) {
        const auto [a, b] = crossing->tracks;
        remarks.push_back(fmt::format("{} meets {}", tracks_[b].name(frame_.centre_px),
                                      tracks_[a].name(frame_.centre_px)));
        for (const std::size_t index : crossing->tracks) {
            const double place = tracks_[index].fit.place(crossing->point_px);
            if (can_cut(tracks_[index], place)) {
                cut(index, place);
            }
        }
        merge_vertices(*tracks_[b].end_vertex, *tracks_[a].end_vertex, crossing->point_px);
        sort();
    }
    drop_second_pulses(remarks);
    sort();
    for (FittedTrack& track : tracks_) {
        track.blended |=
            track.parent &&
            std::ranges::any_of(arriving_at(*track.start_vertex),
                                [&](std::size_t arm) { return !related(arm, *track.parent); });
    }
}

} // namespace lf::fitting
