#include "solve/warnings.hpp"

#include <lightflow/statistics.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

namespace lf::fitting {
namespace {

constexpr std::array<std::pair<const char*, const char*>, 13> flag_meanings{{
    {"not_converged", "the fit did not converge"},
    {"depth_unknown",
     "the data cannot fix the depth, nor therefore the angles; measure the distance "
     "to a mirror and give it in ranges"},
    {"poor_fit", "the times do not fit a straight beam; check the skew map, the lens and any tank"},
    {"poor_neighbour", "the depth depends on the times of a segment that fits poorly"},
    {"crowded",
     "the light overlaps another segment's too closely in place and time to be told apart"},
    {"doubtful", "this may be a lit object or stray light, and no beam; --verbose gives the odds"},
    {"curved", "the light is not straight, so the depth is only a guide; if the beam is straight, "
               "give the lens's calibration"},
    {"scan_backwards", "the times bend the wrong way for any beam, as they do if the scan runs "
                       "backwards; give gate_step_ps the other sign"},
    {"range_conflict", "a measured range disagrees with the data, so one of them is wrong"},
    {"skew_suspect", "the pixels' skew is not corrected as it should be"},
    {"lens_conflict", "the lens is given twice, with values that disagree"},
    {"dusty", "dust flashes in so many slices that it biases the times; let it settle"},
    {"wrong_timer", "a gate scan was timed as peaks"},
}};

std::string reason_for_no_beam(const Tracks& tracks, const Clusters& clusters) {
    if (clusters.arrivals.size() == 0) {
        return "no pixel is lit. Check that the scan spans the pulse, and that there is fog in the "
               "beam";
    }
    if (!tracks.left_out.empty()) {
        return fmt::format(
            "{}{}. --verbose tells what became of each candidate", tracks.left_out.front(),
            tracks.left_out.size() > 1
                ? fmt::format(", and {} others were left out too", tracks.left_out.size() - 1)
                : "");
    }
    return fmt::format(
        "nothing among the {} lit pixels is thin, straight and brighter than its "
        "surroundings. Look at the times with the graph \"arrival\"; then try from_ns and to_ns, "
        "a background capture, or a lower cluster.least_contrast",
        clusters.arrivals.returns().size());
}

/// Halo and walls are faint beside a beam. Light as bright as one may be a beam that was missed.
void warn_of_light_left(Reconstruction& result, const ArrivalMap& arrivals) {
    constexpr double most_bright_share = 0.25; // Of the beams' own light.
    const Array<float>& held = result.cloud.level;
    const float bright = quantile(std::vector(held.begin(), held.end()), 0.75);
    const auto sum = [](const Array<float>& levels, float least) {
        return std::accumulate(levels.begin(), levels.end(), 0.0, [&](double total, float level) {
            return level > least && std::isfinite(level) ? total + level : total;
        });
    };
    result.path.explained_share = sum(held, 0) / sum(arrivals.level, 0);
    const double left = (sum(arrivals.level, bright) - sum(held, bright)) / sum(held, 0);
    if (left > most_bright_share) {
        result.path.warnings.push_back(fmt::format(
            "bright light is left over, {:.0f}% as much as the segments hold. Lit mounts or walls "
            "do no harm, but a beam may be missing: --verbose tells what became of each candidate",
            100 * left));
    }
}

} // namespace

void add_warnings(Reconstruction& result, const Tracks& tracks, const Clusters& clusters) {
    LightPath& path = result.path;
    path.warnings = tracks.warnings;
    if (path.segments.empty()) {
        path.explained_share = clusters.arrivals.size() > 0 ? 0 : not_known;
        path.warnings.push_back("no beam was found: " + reason_for_no_beam(tracks, clusters));
        return;
    }
    if (!clusters.arrivals.skew_ns.present()) {
        path.warnings.emplace_back(
            "no skew map was applied, so depth may be biased beyond its error");
    }
    warn_of_light_left(result, clusters.arrivals);
    for (const auto& [flag, meaning] : flag_meanings) {
        std::vector<std::size_t> numbers;
        for (std::size_t i = 0; i < path.segments.size(); ++i) {
            if (std::ranges::count(path.segments[i].flags, flag) > 0) {
                numbers.push_back(i);
            }
        }
        if (!numbers.empty()) {
            path.warnings.push_back(fmt::format("segment{} {}: {}", numbers.size() > 1 ? "s" : "",
                                                fmt::join(numbers, ", "), meaning));
        }
    }
}

} // namespace lf::fitting
