#include "describe/crowding.hpp"

#include "meeting.hpp"

namespace lf::fitting {
namespace {

constexpr double most_corner_chi2 = 25;
constexpr double straight_on_cosine = 0.999; // Such pieces do not overlap.

// A knot takes in light from this far beside its axis.
constexpr double knot_reach_widths = 1.3;

// Patchy fog can make a knot this much brighter than its track. More is glare.
constexpr double patchiness = 1.3;
constexpr double glare_reach_widths = 2;

} // namespace

double Neighbour::level_at(const ImagePoint& point_px) const {
    constexpr double farthest_widths = 4;
    const double place = fit->place(point_px);
    const double beyond = std::max({start - place, place - end, 0.0});
    const double widths_squared =
        (squared(fit->offset(point_px)) + squared(beyond)) / squared(fit->width(place));
    return widths_squared < squared(farthest_widths)
               ? fit->level(place) * std::exp(-0.5 * widths_squared)
               : 0;
}

std::vector<std::vector<Neighbour>> find_neighbours(const std::vector<FittedTrack>& tracks,
                                                    double response_ns) {
    std::vector<std::vector<Neighbour>> all;
    for (const FittedTrack& track : tracks) {
        std::vector<Neighbour>& neighbours = all.emplace_back();
        for (const FittedTrack& other : tracks) {
            if (&other == &track) {
                continue;
            }
            Neighbour& neighbour =
                neighbours.emplace_back(Neighbour{&other.fit, other.start(), other.end()});
            for (const ImagePoint& end_px : {other.start_px, other.end_px}) {
                const Meeting meeting = find_meeting(other.fit, track.fit, end_px, response_ns);
                if (meeting.chi2 < most_corner_chi2 &&
                    track.fit.place(other.fit.direction) < straight_on_cosine &&
                    other.overhang(meeting.on_first) + meeting.sigma_px < other.length()) {
                    neighbour.start =
                        std::min(neighbour.start, meeting.on_first - 3 * meeting.sigma_px);
                    neighbour.end =
                        std::max(neighbour.end, meeting.on_first + 3 * meeting.sigma_px);
                }
            }
        }
    }
    return all;
}

bool is_wings_of(const FittedTrack& track, const FittedTrack& other, double response_ns) {
    constexpr double least_width_ratio = 1.5;
    const bool shadows =
        3 * track.length() < other.length() && other.fit.place(track.fit.direction) > 0;
    // A step in drifting fog can pass for a later return, but does not keep the pulse's pace.
    const double pace =
        track.taken_ns().value / track.length() / (other.taken_ns().value / other.length());
    const bool drifts = other.fit.place(track.fit.direction) > 0 &&
                        track.light() < other.light() / 2 && (pace > 2 || pace < 0.5);
    const auto covered = std::ranges::count_if(track.knots, [&](const Knot& knot) {
        const double place = other.fit.place(knot.position_px);
        const double aside_px = std::abs(other.fit.offset(knot.position_px));
        const double apart = std::abs(knot.time_ns - other.fit.time_ns(place)) / response_ns;
        const bool halo = knot.width_px > least_width_ratio * other.fit.width(place) &&
                          aside_px < 2 * knot.width_px && knot.level < other.fit.level(place) &&
                          apart < blend_responses;
        const bool same_light = ((shadows && apart < 1) || drifts) &&
                                aside_px < other.fit.width(place) / 2 &&
                                knot.level < 2 * other.fit.level(place);
        return other.overhang(place) == 0 && (halo || same_light);
    });
    return 2 * covered >= std::ssize(track.knots);
}

std::vector<Knot> doubt_crowded(const FittedTrack& track, const std::vector<Neighbour>& neighbours,
                                double response_ns) {
    const TrackFit& fit = track.fit;
    std::vector<Knot> knots = track.knots;
    for (Knot& knot : knots) {
        const double place = fit.place(knot.position_px);
        const double width = fit.width(place);
        const auto doubt = [&](double share, double aside_px, double late_ns) {
            knot.sigma_px = std::hypot(knot.sigma_px, share * aside_px);
            knot.sigma_ns = std::hypot(knot.sigma_ns, share * late_ns);
        };
        for (const Neighbour& neighbour : neighbours) {
            const TrackFit& other = *neighbour.fit;
            const double late_ns =
                other.time_ns(other.place(knot.position_px)) - fit.time_ns(place);
            const double level =
                std::max({neighbour.level_at(fit.point(place, -knot_reach_widths * width)),
                          neighbour.level_at(fit.point(place)),
                          neighbour.level_at(fit.point(place, knot_reach_widths * width))});
            if (level > 0 && std::abs(late_ns) < blend_responses * response_ns) {
                doubt(level / (level + fit.level(place)), other.offset(fit.point(place)), late_ns);
            }
        }
        const double glare = std::max(1 - patchiness * fit.level(place) / knot.level, 0.0);
        doubt(glare, width, glare_reach_widths * width * fit.rate_ns_per_px(place));
    }
    return knots;
}

} // namespace lf::fitting
