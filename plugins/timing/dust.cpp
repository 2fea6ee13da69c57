#include "dust.hpp"

namespace lf::timing {
namespace {

/// Each value becomes the first, by `before`, of its neighbourhood.
template <class Before>
std::vector<float> extremes_around(const std::vector<float>& values, Before before) {
    constexpr std::ptrdiff_t reach_slices = speck_run_slices / 2;
    std::vector<float> extremes(values.size());
    for (std::ptrdiff_t k = 0, size = std::ssize(values); k < size; ++k) {
        extremes[k] =
            *std::min_element(values.begin() + std::max(k - reach_slices, 0L),
                              values.begin() + std::min(k + reach_slices + 1, size), before);
    }
    return extremes;
}

} // namespace

// The floor is the trace's morphological opening, which noise leaves about one deviation low.
float remove_runs_of_specks(TraceGroup& traces) {
    constexpr float least_deviations = 6;
    constexpr float least_share = 0.4F; // Of the floor. Drifting fog changes more slowly.
    float removed = 0;
    std::vector<float> counts(traces.slices);
    for (int lane = 0; lane < group_size; ++lane) {
        for (int k = 0; k < traces.slices; ++k) {
            counts[k] = traces.trace(lane)[k];
        }
        const std::vector<float> floors =
            extremes_around(extremes_around(counts, std::less()), std::greater());
        float total = 0;
        for (int k = 0; k < traces.slices; ++k) {
            const float deviation = std::sqrt(std::abs(floors[k]) + 1);
            const bool speck = counts[k] - floors[k] >
                               std::max(least_deviations * deviation, least_share * floors[k]);
            const float kept = speck ? floors[k] + deviation : counts[k];
            removed += counts[k] - kept;
            traces.totals[(k + 1) * group_size + lane] = total += kept;
        }
    }
    return removed;
}

} // namespace lf::timing
