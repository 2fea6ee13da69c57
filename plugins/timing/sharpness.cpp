#include "sharpness.hpp"

#include <lightflow/pile_up.hpp>
#include <lightflow/statistics.hpp>

#include <map>

namespace lf::timing {
namespace {

// Added to a slice's variance, so that the darkest do not rule the fit.
constexpr float floor_share = 0.05F; // Of the level.
constexpr float floor_counts = 0.1F;

/// Adds to the fit of how much wider than the shape some traces are, as a share of its variance.
void add_widening(const Aligned& pixel, const Shape& shape, float frames, double& pull,
                  double& information) {
    const Return& found = pixel.found;
    const auto slice = static_cast<int>(std::floor(found.time));
    const int phase =
        std::min(static_cast<int>((found.time - float(slice)) * Shape::phases), Shape::phases - 1);
    const SliceRange timed = shape.timed.shifted(slice).within(pixel.trace.all());
    const int step = std::max(static_cast<int>(shape.width / 2), 1);
    const int first = slice + shape.timed.begin;
    const float* values = shape.values(phase);
    for (int k = timed.begin + step; k + step < timed.end; ++k) {
        const float* value = &values[k - first];
        const float rate = found.background + found.level * *value;
        const float change = found.level * (value[-step] - 2 * *value + value[step]) * shape.width *
                             shape.width / float(2 * step * step);
        const float weight =
            1 / ((rate + floor_share * found.level + floor_counts) * std::exp(rate / frames));
        pull += weight * change * (undo_pile_up(pixel.trace[k], frames) - rate);
        information += weight * change * change;
    }
}

} // namespace

void keep_sharp(std::vector<Aligned>& pixels, const Shape& shape, float frames) {
    constexpr double sharp_share = 0.15;
    constexpr double plain_score = 1.5;
    constexpr double harmless = 0.15;
    std::map<std::size_t, std::array<double, 2>> sums;
    for (const Aligned& pixel : pixels) {
        auto& [pull, information] = sums[pixel.group];
        add_widening(pixel, shape, frames, pull, information);
    }
    std::vector<double> at_most;
    for (const auto& [group, sum] : sums) {
        if (sum[1] > 0) {
            at_most.push_back(sum[0] / sum[1] + 1 / std::sqrt(sum[1]));
        }
    }
    const double sharp = quantile(std::move(at_most), sharp_share);
    std::erase_if(pixels, [&](const Aligned& pixel) {
        const auto [pull, information] = sums[pixel.group];
        return pull / information >
               sharp + std::max(harmless, plain_score / std::sqrt(information));
    });
}

} // namespace lf::timing
