#include "describe/returns.hpp"

#include "describe/pieces.hpp"

#include <functional>
#include <numeric>

namespace lf::fitting {
namespace {

/// By how much the way back is seen after the way out, at a place on that.
double gap_ns(const FittedTrack& out, const FittedTrack& back, double place) {
    return back.fit.time_ns(back.fit.place(out.fit.point(place))) - out.fit.time_ns(place);
}

/// Gives a track the knots of `blend` that lie beyond its end nearest the mirror, with times from
/// a curve that meets the other track's there.
void prolong(FittedTrack& track, const std::vector<Knot>& blend, const ImagePoint& mirror_px,
             double mirror_ns, double from_place, const Tracks& frame) {
    const double mirror = track.fit.place(mirror_px);
    const auto beyond = [&](const Knot& knot) {
        return (track.fit.place(knot.position_px) - from_place) * (mirror - from_place) > 0;
    };
    Track longer = track;
    std::erase_if(longer.knots, beyond);
    if (longer.knots.size() < 3) {
        return;
    }
    // The blend is free of bias only at the mirror.
    Knot anchor = longer.knots.back();
    anchor.position_px = mirror_px;
    anchor.time_ns = mirror_ns;
    anchor.sigma_ns = smooth_time_responses * frame.response_ns;
    longer.knots.push_back(anchor);
    const TrackFit fit =
        fit_track(longer.knots, track.fit.direction, frame.focal_length_px, {.robust_rounds = 0});
    longer.knots.pop_back();
    for (Knot knot : blend) {
        if (beyond(knot)) {
            knot.time_ns = fit.time_ns(fit.place(knot.position_px));
            knot.sigma_ns = anchor.sigma_ns;
            knot.level = fit.level(fit.place(knot.position_px));
            longer.knots.push_back(knot);
        }
    }
    (mirror > from_place ? longer.end_px : longer.start_px) = mirror_px;
    track = FittedTrack(std::move(longer), frame.focal_length_px, fit.direction);
}

/// A track that joins another's line from the side, against it, has a time curve that would meet
/// that one's further on. A clusterer may have taken the other's light there for its start.
void return_borrowed_start(const FittedTrack& out, FittedTrack& back, const Tracks& frame) {
    if (out.fit.place(back.fit.direction) > 0 || !is_on_line_of(back, out)) {
        return;
    }
    // The gap grows evenly along the track, so each blend's worth of it should hold as much light.
    const auto blends_at = [&](const Knot& knot) {
        return gap_ns(out, back, out.fit.place(knot.position_px)) /
               (blend_responses * frame.response_ns);
    };
    const auto beyond = [&](double blends) {
        return std::ranges::find_if(back.knots,
                                    [&](const Knot& knot) { return blends_at(knot) > blends; });
    };
    const auto clear = beyond(2);
    constexpr int least_left = 4;
    if (beyond(1) == back.knots.begin() || back.knots.end() - clear < least_left) {
        return;
    }
    const auto light = [](auto first, auto last) {
        return std::transform_reduce(first, last, 0.0, std::plus(), std::mem_fn(&Knot::level));
    };
    const double usual =
        light(clear + 1, back.knots.end()) / (blends_at(back.knots.back()) - blends_at(*clear));
    if (light(beyond(1), clear) < usual / 3) {
        const double start = back.fit.place(clear->position_px) - back.fit.width();
        back = FittedTrack(back.cut_at(start)[1], frame.focal_length_px, back.fit.direction);
    }
}

/// Unfolds one pair, if `back` retraces `out`. A track that is only their blend loses its knots.
bool unfold(FittedTrack& out, FittedTrack& back, std::vector<FittedTrack>& tracks,
            const Tracks& frame) {
    if (out.knots.empty() || back.knots.empty() || out.fit.place(back.fit.direction) > 0 ||
        !(is_on_line_of(back, out) || is_on_line_of(out, back))) {
        return false;
    }
    // The gap between the two closes toward the mirror. What is near it may be their blend.
    constexpr double clear_blends = 0.7;
    Track clear = back;
    std::erase_if(clear.knots, [&](const Knot& knot) {
        return late_ns(knot, out.fit) < clear_blends * blend_responses * frame.response_ns;
    });
    if (clear.knots.size() < 3) {
        return false;
    }
    if (clear.knots.size() < back.knots.size()) {
        clear.start_px = clear.knots.front().position_px;
    }
    FittedTrack parted(std::move(clear), frame.focal_length_px, back.fit.direction);
    const double resolved = std::min(out.end(), out.fit.place(parted.start_px));
    if (gap_ns(out, parted, resolved) > 2 * blend_responses * frame.response_ns ||
        resolved - std::max(out.start(), out.fit.place(back.end_px)) < 5 * out.fit.width()) {
        return false;
    }
    const double closing_px = gap_ns(out, parted, resolved) /
                              (gap_ns(out, parted, resolved - 1) - gap_ns(out, parted, resolved));
    const auto extent_on_out = [&](const FittedTrack& each) {
        return std::minmax({out.fit.place(each.start_px), out.fit.place(each.end_px)});
    };
    const auto is_collinear = [&](const FittedTrack& each) {
        return !each.knots.empty() && (is_on_line_of(each, out) || is_on_line_of(out, each));
    };
    const FittedTrack* blend = nullptr;
    double mirror = resolved + closing_px / 3;
    for (FittedTrack& each : tracks) {
        const auto [near, far] = extent_on_out(each);
        if (is_collinear(each) && far > mirror && far < resolved + 2 * closing_px &&
            near < resolved + closing_px / 2) {
            mirror = far;
            blend = &each;
        }
    }
    if (blend == nullptr) {
        return false;
    }
    const std::vector<Knot> knots = blend->knots;
    const ImagePoint mirror_px = blend->fit.point(blend->fit.place(out.fit.point(mirror)));
    const auto nearest = std::ranges::min(
        knots, {}, [&](const Knot& knot) { return distance_px(knot.position_px, mirror_px); });
    const double mirror_ns = nearest.time_ns + blend->fit.time_ns(blend->fit.place(mirror_px)) -
                             blend->fit.time_ns(blend->fit.place(nearest.position_px));
    for (FittedTrack& each : tracks) {
        const auto [near, far] = extent_on_out(each);
        if (&each != &out && &each != &back && is_collinear(each) &&
            near > resolved - closing_px / 2 && far <= mirror) {
            out.labels.insert(out.labels.end(), each.labels.begin(), each.labels.end());
            each.knots.clear();
        }
    }
    back = std::move(parted);
    const double resolved_on_back = back.fit.place(out.fit.point(resolved));
    prolong(out, knots, mirror_px, mirror_ns, resolved, frame);
    prolong(back, knots, mirror_px, mirror_ns, resolved_on_back, frame);
    return true;
}

} // namespace

bool unfold_returns(std::vector<FittedTrack>& tracks, const Tracks& frame) {
    for (const FittedTrack& out : tracks) {
        for (FittedTrack& back : tracks) {
            return_borrowed_start(out, back, frame);
        }
    }
    bool found = false;
    for (FittedTrack& out : tracks) {
        // Other arms' light may come back along it too, but joins it further from its mirror.
        std::vector<FittedTrack*> backs(tracks.size());
        std::iota(backs.begin(), backs.end(), tracks.data());
        std::ranges::stable_sort(backs, std::greater(), [&](const FittedTrack* back) {
            return out.fit.place(back->start_px);
        });
        found = std::ranges::any_of(
                    backs, [&](FittedTrack* back) { return unfold(out, *back, tracks, frame); }) ||
                found;
    }
    std::erase_if(tracks, [](const FittedTrack& track) { return track.knots.empty(); });
    return found;
}

void doubt_faint_returns(std::vector<FittedTrack>& tracks, double swirl) {
    constexpr double most_step_swirls = 3;
    for (FittedTrack& track : tracks) {
        const auto could_fake_it = [&](const FittedTrack& other) {
            return &other != &track && other.covers(track) &&
                   track.brightness() < most_step_swirls * swirl * other.brightness() &&
                   late_ns(track.knots[track.knots.size() / 2], other.fit) > 0;
        };
        if (std::ranges::any_of(tracks, could_fake_it)) {
            add_new(track.flags, {"doubtful"});
        }
    }
}

} // namespace lf::fitting
