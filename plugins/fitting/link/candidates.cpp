#include "link/candidates.hpp"

#include "layout.hpp"
#include "meeting.hpp"

#include <fmt/core.h>

namespace lf::fitting {
namespace {

// The priors, as costs.
constexpr double hidden_cost = 10;  // For a hidden part of a track that is as long as the rest.
constexpr double splitter_cost = 6; // One vertex in twenty.
constexpr double step_cost = 14;

// With times as good as this, the cost of their error is 0. Vaguer ones agree more often by chance.
constexpr double usual_sigma_responses = 0.2;

// Two tracks' bends may disagree about their depth by this much, as a robust chi-squared.
constexpr double most_depth_misfit = 24;

// A mirror keeps a beam's width. Halo, saturation and range change its image's by less than this.
constexpr double most_width_ratio = 6;

/// Stray light can bend a whole track, so true mirrors miss by Student's law rather than Gauss's.
double miss_cost(double chi2) {
    constexpr double freedom = 10;
    return (freedom + 1) * std::log1p(chi2 / freedom);
}

double depth_misfit(std::array<FittedTrack, 2> pair, const ImagePoint& vertex_px,
                    const Tracks& frame) {
    pair[0].end_px = pair[1].start_px = vertex_px;
    const auto misfit = [&](std::optional<int> linked) {
        pair[0].parent.reset();
        pair[1].parent = linked;
        const auto placed = lay_out(pair, {}, frame.focal_length_px, frame.response_ns);
        return placed[0].misfit + placed[1].misfit;
    };
    return misfit(0) - misfit(std::nullopt);
}

/// Where another arm's pulse blends in, or glass delays it, a beam goes straight on at a new time.
std::optional<Link> try_step(const FittedTrack& in, const FittedTrack& out, double response_ns) {
    const double place = 0.5 * (in.end() + in.fit.place(out.start_px));
    const double there = out.fit.place(in.fit.point(place));
    const double step_ns = std::abs(out.fit.time_ns(there) - in.fit.time_ns(place));
    // A mirror in the plane of view would change the slope instead.
    const double steeper_ns = (out.fit.rate_ns_per_px(there) - in.fit.rate_ns_per_px(place)) *
                              std::min(in.length(), out.length());
    const bool in_line =
        in.fit.place(out.fit.direction) > 0 &&
        std::abs(in.fit.offset(out.end_px)) < 2 * out.fit.width() &&
        distance_px(in.end_px, out.start_px) < in.overshoot_px() + out.overshoot_px();
    if (!in_line || step_ns > blend_responses * response_ns || std::abs(steeper_ns) > 3 * step_ns) {
        return std::nullopt;
    }
    return Link{.place = place, .cost = step_cost, .seen = true, .steps = true};
}

} // namespace

std::optional<Link> try_link(const FittedTrack& in, const FittedTrack& out, const Tracks& frame,
                             const LinkOptions& options) {
    if (auto step = options.branches ? try_step(in, out, frame.response_ns) : std::nullopt) {
        return step;
    }
    const Meeting meeting = find_meeting(in.fit, out.fit, out.start_px, frame.response_ns);
    const double after_px = meeting.on_first - in.end();
    const double before_px = out.start() - meeting.on_second;
    if (before_px < -out.overshoot_px() || meeting.on_first < in.start() + in.overshoot_px()) {
        return std::nullopt;
    }
    const bool splits = after_px < -in.overshoot_px();
    const double hidden =
        std::abs(before_px) / out.length() + (splits ? 0 : std::abs(after_px) / in.length());
    const double vagueness = meeting.sigma_ns / (usual_sigma_responses * frame.response_ns);
    Link link{.place = meeting.on_first,
              .cost = hidden_cost * hidden + 2 * std::log(std::max(vagueness, 1.0)) +
                      (splits ? splitter_cost : 0),
              .seen = before_px < out.overshoot_px() + out.length() / 4,
              .splits = splits};
    if (!(link.cost < unlinked_cost) || (splits && !(link.seen && options.branches))) {
        return std::nullopt;
    }
    const double miss = miss_cost(meeting.chi2);
    link.cost += miss;
    if (!(miss < options.most_miss_cost && link.cost < unlinked_cost)) {
        link.fault = fmt::format("they miss each other in place or time (χ² {:.0f})", meeting.chi2);
    } else if (std::abs(std::log(in.fit.width() / out.fit.width())) > std::log(most_width_ratio)) {
        link.fault = "one is far wider than the other";
    } else if (depth_misfit({in, out}, in.fit.point(link.place), frame) > most_depth_misfit) {
        link.fault = "they lie at different depths";
    }
    return link;
}

} // namespace lf::fitting
