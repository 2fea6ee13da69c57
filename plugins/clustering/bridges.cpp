#include "bridges.hpp"

namespace lf::clustering {
namespace {

// Only the longest lines are piers, and none that is shorter than this, or has a smaller share of
// the brightest one's light.
constexpr std::size_t most_piers = 16;
constexpr double least_pier_widths = 8;
constexpr double least_pier_share = 0.02;

// A shorter way is the gap at a corner. One that stays this close to a line is in its halo.
constexpr double least_bridge_widths = 12;
constexpr double alongside_widths = 4;

constexpr int most_cuts = 48;

// The piers' ends are known to about a width, and their times to about a response.
constexpr double search_widths = 2;
constexpr double search_responses = 2;
constexpr double most_sag_share = 0.2; // Of the time taken: by how much its middle may be early.

// A neighbour's light is known only roughly, so this many times as much is put down to it.
constexpr double neighbour_margin = 1.5;

constexpr double valley_widths = 2.5;

Knot knot_on(const TrackFit& line, double place, double response_ns) {
    return {.position_px = line.point(place),
            .sigma_px = line.width(place),
            .time_ns = line.time_ns(place),
            .sigma_ns = response_ns,
            .width_px = line.width(place),
            .level = line.level(place)};
}

/// Whether a point and a time lie on a line, however long that is.
bool lies_on(const TrackFit& line, const Knot& point, double widths, const RidgeMap& ridges) {
    const double place = line.place(point.position_px);
    return std::abs(line.offset(point.position_px)) < widths * line.width(place) &&
           std::abs(line.time_ns(place) - point.time_ns) <
               ridges.options().same_light_responses * ridges.response_ns();
}

/// Whether the pulse on `from` can have become that on `to`. Either may stop short of their corner,
/// or run past it, by half its length.
bool leads_to(const TrackFit& from, const TrackFit& to, const RidgeMap& ridges) {
    const int steps = static_cast<int>(from.length() / from.width());
    for (int step = 0; step <= steps; ++step) {
        const Knot point = knot_on(from, from.middle() + step * from.width(), 0);
        if (std::abs(to.place(point.position_px) - to.first) < to.length() / 2 &&
            lies_on(to, point, 1, ridges)) {
            return true;
        }
    }
    return false;
}

/// The straight way from one line's end to another's start.
class Span {
public:
    Span(const RidgeMap& ridges, const std::vector<Line>& lines, const Knot& from, const Knot& to)
        : ridges_(ridges), lines_(lines), ends_{from, to},
          probe_(ridges.image(), from.position_px), step_px_{to.position_px[0] -
                                                                 from.position_px[0],
                                                             to.position_px[1] -
                                                                 from.position_px[1]},
          length_px_(std::hypot(step_px_[0], step_px_[1])),
          width_px_(std::sqrt(from.width_px * to.width_px)) {}

    /// The line along it, and the share of it that has light of its own.
    std::pair<Line, double> search() {
        const LineOptions& options = ridges_.options();
        const int stations =
            std::min(static_cast<int>(length_px_ / std::max(width_px_, 1.0)), most_cuts);
        const auto is_alongside = [&](const Line& line) {
            return std::ranges::all_of(ends_, [&](const Knot& end) {
                return lies_on(line.fit, end, alongside_widths, ridges_);
            });
        };
        if (length_px_ < least_bridge_widths * width_px_ ||
            std::ranges::any_of(lines_, is_alongside) ||
            std::ranges::any_of(lines_,
                                [&](const Line& line) { return is_crossed_by(line.fit); })) {
            return {};
        }
        std::vector<Knot> knots;
        for (int station = 0; station < stations; ++station) {
            if (const std::optional<Knot> knot = cut((station + 0.5) / stations)) {
                knots.push_back(*knot);
            }
        }
        if (std::ssize(knots) < options.least_points) {
            return {};
        }
        std::vector<Knot> all = knots;
        for (Knot end : ends_) {
            end.level = knots[knots.size() / 2].level;
            all.push_back(end);
        }
        const TrackFit fit = fit_track(all, {step_px_[0] / length_px_, step_px_[1] / length_px_},
                                       ridges_.focal_length_px(), {.may_bow = false});
        const auto on_it =
            std::ranges::count_if(knots, [&](const Knot& knot) { return ridges_.fits(fit, knot); });
        return {{{}, fit}, on_it < options.least_points ? 0 : double(on_it) / stations};
    }

private:
    /// A short cut across a zig-zag meets the segments that it skips, each at about its own time.
    bool is_crossed_by(const TrackFit& line) const {
        constexpr double end_share = 0.2;
        const double before = line.offset(ends_[0].position_px);
        const double share = before / (before - line.offset(ends_[1].position_px));
        const Knot crossing{.position_px = {ends_[0].position_px[0] + share * step_px_[0],
                                            ends_[0].position_px[1] + share * step_px_[1]},
                            .time_ns = std::lerp(ends_[0].time_ns, ends_[1].time_ns, share)};
        return share > end_share && share < 1 - end_share && line.length() > length_px_ / 2 &&
               line.overhang(line.place(crossing.position_px)) == 0 &&
               lies_on(line, crossing, 1, ridges_);
    }

    /// What the lines put in a pixel at about a light's time.
    double explained(const Light& light) const {
        const ImagePoint point_px{light.x_px, light.y_px};
        double level = 0;
        for (const Line& line : lines_) {
            const TrackFit& fit = line.fit;
            const double place = fit.place(point_px);
            const double widths =
                std::hypot(fit.offset(point_px), fit.overhang(place)) / fit.width(place);
            if (widths < 2 * valley_widths &&
                ridges_.image().same_light(light, {.time_ns = float(fit.time_ns(place))})) {
                level += fit.level(place) * std::exp(-0.5 * widths * widths);
            }
        }
        return level;
    }

    /// The brightest light of the right time that is left over, a share of the way along.
    Light left_over(double share, double offset_px) {
        const double aside = offset_px / length_px_;
        const ImagePoint& from_px = ends_[0].position_px;
        const double taken_ns = ends_[1].time_ns - ends_[0].time_ns;
        const double sag_ns = 4 * share * (1 - share) * most_sag_share * std::abs(taken_ns);
        const double middle_ns = ends_[0].time_ns + share * taken_ns - sag_ns / 2;
        const double reach_ns = search_responses * ridges_.response_ns() + sag_ns / 2;
        Light best;
        for (Light light : probe_.at({from_px[0] + share * step_px_[0] - aside * step_px_[1],
                                      from_px[1] + share * step_px_[1] + aside * step_px_[0]})) {
            if (std::abs(light.time_ns - middle_ns) < reach_ns + 2 * light.sigma_ns) {
                light.level -= static_cast<float>(neighbour_margin * explained(light));
                best = light.level > best.level ? light : best;
            }
        }
        return best;
    }

    std::optional<Knot> cut(double share) {
        const LineOptions& options = ridges_.options();
        const double spacing_px = std::max(width_px_ / 2, 1.0);
        const auto reach = static_cast<int>(std::ceil(search_widths * width_px_ / spacing_px));
        Light peak;
        double peak_px = 0;
        for (int step = -reach; step <= reach; ++step) {
            if (const Light light = left_over(share, step * spacing_px); light.level > peak.level) {
                peak = light;
                peak_px = step * spacing_px;
            }
        }
        const double flank_px = valley_widths * width_px_ + 0.5;
        const double faintest =
            options.least_bridge_level * std::min(ends_[0].level, ends_[1].level);
        if (peak.level < faintest || std::ranges::any_of(std::array{-1, 1}, [&](int side) {
                return options.least_side_contrast *
                           left_over(share, peak_px + side * flank_px).level >
                       peak.level;
            })) {
            return std::nullopt;
        }
        return Knot{.position_px = {peak.x_px, peak.y_px},
                    .sigma_px = spacing_px / 3,
                    .time_ns = peak.time_ns,
                    .sigma_ns = std::hypot(peak.sigma_ns,
                                           options.time_doubt_responses * ridges_.response_ns()),
                    .width_px = width_px_,
                    .level = peak.level};
    }

    const RidgeMap& ridges_;
    const std::vector<Line>& lines_;
    std::array<Knot, 2> ends_;
    LightProbe probe_;
    ImagePoint step_px_;
    double length_px_;
    double width_px_;
};

} // namespace

void add_bridges(const RidgeMap& ridges, std::vector<Line>& lines) {
    const auto light_of = [](const TrackFit& line) {
        return line.level(line.middle()) * line.width() * line.length();
    };
    double most_light = 0;
    for (const Line& line : lines) {
        most_light = std::max(most_light, light_of(line.fit));
    }
    std::vector<TrackFit> piers;
    for (const Line& line : lines) {
        if (line.fit.length() > least_pier_widths * line.fit.width() &&
            light_of(line.fit) > least_pier_share * most_light) {
            piers.push_back(line.fit);
        }
    }
    std::ranges::stable_sort(piers, std::greater(), &TrackFit::length);
    piers.resize(std::min(piers.size(), most_piers));

    const double response_ns = ridges.response_ns();
    for (const TrackFit& to : piers) {
        if (std::ranges::any_of(piers, [&](const TrackFit& from) {
                return &from != &to && leads_to(from, to, ridges);
            })) {
            continue;
        }
        const Knot start = knot_on(to, to.first, response_ns);
        std::pair<Line, double> best;
        for (const TrackFit& from : piers) {
            const Knot end = knot_on(from, from.last, response_ns);
            if (&from != &to && start.time_ns > end.time_ns - search_responses * response_ns) {
                auto found = Span(ridges, lines, end, start).search();
                best = found.second > best.second ? std::move(found) : std::move(best);
            }
        }
        if (best.second > ridges.options().least_bridge_share) {
            lines.push_back(std::move(best.first));
        }
    }
}

} // namespace lf::clustering
