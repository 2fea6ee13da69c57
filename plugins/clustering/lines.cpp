#include "lines.hpp"

#include "bridges.hpp"
#include "contrast.hpp"
#include "labels.hpp"

#include <numeric>
#include <unordered_set>

namespace lf::clustering {
namespace {

// Bounds the work on a frame full of clutter.
constexpr std::size_t most_lines = 100;

// A line's light reaches this many widths aside.
constexpr double corridor_widths = 2.5;

// Points that are this close along a line are one stretch of light.
constexpr double unbroken_widths = 4;

/// Drops the few points that fit by chance beyond a gap, where another beam crosses the line.
void drop_stragglers(const RidgeMap& ridges, const TrackFit& line, std::vector<int>& members) {
    const auto place = [&](int member) { return line.place(ridges.points()[member].position_px); };
    std::ranges::sort(members, {}, place);
    const double gap_px = unbroken_widths * line.width() + 1;
    for (int end = 0; end < 2; ++end) {
        std::ranges::reverse(members);
        for (std::size_t rest = members.size();
             rest-- > members.size() / 2 + 1 &&
             std::abs(place(members.back()) - place(members[rest])) < gap_px;) {
            if (std::abs(place(members[rest]) - place(members[rest - 1])) > gap_px) {
                members.resize(rest);
            }
        }
    }
}

/// A beam's t' bends upward, or slightly down in a scan that runs backwards. A curve that falls
/// away steeply has strayed from a beam's way out onto its way back.
bool turns_over(const RidgeMap& ridges, const TrackFit& line) {
    constexpr double most_slope_ratio = 4;
    const double taken_ns = line.time_ns(line.last) - line.time_ns(line.first);
    return taken_ns > 2 * ridges.options().same_light_responses * ridges.response_ns() &&
           line.rate_ns_per_px(line.first) > most_slope_ratio * line.rate_ns_per_px(line.last);
}

using Tried = std::unordered_set<std::size_t>; // Hashes of sets of points.

std::size_t hash_of(const RidgeMap& ridges, const std::vector<int>& members) {
    std::vector<bool> held(ridges.points().size());
    for (const int member : members) {
        held[member] = true;
    }
    return std::hash<std::vector<bool>>()(held);
}

/// Nothing if it comes to a set of points in `tried`, from which a line has grown before.
std::optional<Line> grow(const RidgeMap& ridges, Line line, Tried& tried) {
    constexpr int most_steps = 30;
    constexpr double reach_share = 0.7; // Of its length, so that it crosses an obstacle's shadow.
    for (int step = 0; step < most_steps; ++step) {
        const TrackFit& fit = line.fit;
        const double reach_px = std::max(reach_share * fit.length(), unbroken_widths * fit.width());
        const double corridor_px = 2 * corridor_widths * fit.width();
        std::vector<int> members = ridges.neighbours().within(
            fit.point(fit.middle()), std::hypot(fit.length() / 2 + reach_px, corridor_px), true);
        std::erase_if(members, [&](int member) {
            const Knot& point = ridges.points()[member];
            return !(fit.overhang(fit.place(point.position_px)) < reach_px &&
                     std::abs(fit.offset(point.position_px)) < corridor_px &&
                     ridges.fits(fit, point));
        });
        drop_stragglers(ridges, fit, members);
        if (members.size() <= line.members.size()) {
            break;
        }
        const std::size_t hash = hash_of(ridges, members);
        if (tried.contains(hash)) {
            return std::nullopt;
        }
        Line longer = ridges.fit(std::move(members));
        if (turns_over(ridges, longer.fit)) {
            break;
        }
        tried.insert(hash);
        line = std::move(longer);
    }
    return line;
}

/// What a matched filter would find: it favours the width at which a beam is sharpest.
double energy_of(const Line& line) {
    const TrackFit& fit = line.fit;
    const double lit_px = std::min(fit.length(), double(line.members.size()) * fit.width() * 2);
    return std::exp(2 * fit.log_level.terms[0]) * fit.width() * lit_px;
}

/// Whether a point could be a line's own light, were the line long enough to reach it.
bool lies_along(const RidgeMap& ridges, const TrackFit& line, const Knot& point) {
    constexpr double most_brightening = 5;
    const double place = line.place(point.position_px);
    constexpr double merged_widths =
        1.6; // Two beams further apart than twice this have two ridges.
    const double reach_px = merged_widths * std::max(line.width(place), point.width_px);
    const double reach_ns = ridges.options().same_light_responses * ridges.response_ns() +
                            point.width_px * line.rate_ns_per_px(place);
    return std::abs(line.offset(point.position_px)) < reach_px &&
           std::abs(point.time_ns - line.time_ns(place)) < reach_ns &&
           (point.level < most_brightening * line.level(place) ||
            point.width_px > line.width(place));
}

/// Whether a point is on another line, or where two merge on their way to a sharp corner.
bool is_explained(const RidgeMap& ridges, const Knot& point, const Line& own,
                  const std::vector<Line>& lines) {
    int converging = 0;
    for (const Line& line : lines) {
        if (&line != &own && lies_along(ridges, line.fit, point)) {
            const double overhang_px = line.fit.overhang(line.fit.place(point.position_px));
            converging += overhang_px < unbroken_widths * line.fit.width() ? 2
                          : overhang_px < line.fit.length()                ? 1
                                                                           : 0;
        }
    }
    return converging >= 2;
}

bool is_line(const RidgeMap& ridges, const Line& line) {
    const LineOptions& options = ridges.options();
    const double spacings = line.fit.length() / std::max(line.fit.width(), 1.0);
    const auto clear = std::ranges::count_if(line.members, [&](int member) {
        return !is_faint(ridges.points()[member], ridges.response_ns(), options);
    });
    return (clear >= options.least_points ||
            std::ssize(line.members) >= options.least_faint_points) &&
           line.fit.length() >= options.least_length_widths * line.fit.width() &&
           static_cast<double>(line.members.size()) >= options.least_filled_share * spacings &&
           stands_out(line.fit, ridges.image(), options);
}

bool earns_its_place(const RidgeMap& ridges, const Line& line, const std::vector<Line>& others) {
    const auto own = std::ranges::count_if(line.members, [&](int member) {
        return !is_explained(ridges, ridges.points()[member], line, others);
    });
    return own >= ridges.options().least_points - 1 &&
           (own >= ridges.options().ample_own_points ||
            double(own) >= ridges.options().least_own_share * double(line.members.size()));
}

} // namespace

std::vector<Line> select_lines(const RidgeMap& ridges, std::vector<Line> lines) {
    std::erase_if(lines, [&](const Line& line) { return !is_line(ridges, line); });
    std::ranges::stable_sort(lines, std::greater(), energy_of);
    std::vector<Line> kept;
    for (Line& line : lines) {
        if (kept.size() < most_lines && earns_its_place(ridges, line, kept)) {
            kept.push_back(std::move(line));
        }
    }
    // Two beams that merge are brighter than either, so their ridge may have come before them.
    std::ranges::stable_sort(kept, {}, [](const Line& line) { return line.fit.length(); });
    for (auto line = kept.begin(); line != kept.end();) {
        line = earns_its_place(ridges, *line, kept) ? line + 1 : kept.erase(line);
    }
    add_bridges(ridges, kept);
    std::ranges::stable_sort(kept, {}, [](const Line& line) { return line.fit.curve.time_ns; });
    return kept;
}

std::vector<Line> find_lines(const RidgeMap& ridges, const Progress& progress) {
    std::vector<int> seeds(ridges.points().size());
    std::iota(seeds.begin(), seeds.end(), 0);
    std::ranges::stable_sort(seeds, std::greater(),
                             [&](int i) { return ridges.points()[i].level; });
    std::vector<Line> lines;
    std::vector<bool> claimed(seeds.size());
    // A stray point beside a line would only grow that line again.
    const auto has_new = [&](const std::vector<int>& members) {
        constexpr int least_new_points = 3;
        return std::ranges::count_if(members, [&](int member) { return !claimed[member]; }) >=
               least_new_points;
    };
    Tried tried;
    for (const int seed : seeds) {
        if (claimed[seed]) {
            continue;
        }
        progress.check();
        std::vector<int> near = ridges.alike_near(seed);
        auto start = has_new(near) ? ridges.local_line(seed, std::move(near)) : std::nullopt;
        if (!start || !has_new(start->members)) {
            continue;
        }
        if (std::optional<Line> line = grow(ridges, std::move(*start), tried)) {
            for (const int member : line->members) {
                claimed[member] = true;
            }
            lines.push_back(std::move(*line));
        }
    }
    return select_lines(ridges, std::move(lines));
}

Clusters cluster_by_lines(const ArrivalMap& arrivals, const LineOptions& options,
                          const Progress& progress) {
    const RidgeMap ridges(arrivals, options);
    return label_returns(arrivals, ridges, find_lines(ridges, progress));
}

} // namespace lf::clustering
