#include "dust.hpp"

#include <functional>

namespace lf::timing {
namespace {

/// Each value becomes the `pick` of its neighbourhood in time. The values are (slice, pixel).
template <class Pick>
std::vector<float> extremes_around(const std::vector<float>& values, Pick pick) {
    std::vector<float> extremes = values;
    for (std::ptrdiff_t slices = 1; slices <= speck_run_slices / 2; ++slices) {
        const std::ptrdiff_t apart = std::min(slices * group_size, std::ssize(values));
        std::transform(values.begin() + apart, values.end(), extremes.begin(), extremes.begin(),
                       pick);
        std::transform(values.begin(), values.end() - apart, extremes.begin() + apart,
                       extremes.begin() + apart, pick);
    }
    return extremes;
}

} // namespace

// The floor is the trace's morphological opening, which noise leaves about one deviation low.
float remove_runs_of_specks(TraceGroup& traces) {
    constexpr float least_deviations = 6;
    constexpr float least_share = 0.4F; // Of the floor. Drifting fog changes more slowly.
    GroupValues& totals = traces.totals;
    std::vector<float> counts(totals.size() - group_size);
    std::transform(totals.begin() + group_size, totals.end(), totals.begin(), counts.begin(),
                   std::minus());
    const auto lesser = [](float a, float b) { return a < b ? a : b; };
    const auto greater = [](float a, float b) { return a > b ? a : b; };
    const std::vector<float> floors = extremes_around(extremes_around(counts, lesser), greater);
    float removed = 0;
#pragma omp simd reduction(+ : removed) safelen(group_size)
    for (std::size_t i = 0; i < counts.size(); ++i) {
        const float deviation = std::sqrt(std::abs(floors[i]) + 1);
        const float least = greater(least_deviations * deviation, least_share * floors[i]);
        const float kept = counts[i] - floors[i] > least ? floors[i] + deviation : counts[i];
        removed += counts[i] - kept;
        totals[i + group_size] = totals[i] + kept;
    }
    return removed;
}

} // namespace lf::timing
