#include "noise.hpp"

#include <span>

namespace lf::timing {
namespace {

constexpr int stretch_slices = 16;

/// The mean and variance over a stretch of one trace.
struct Scatter {
    double mean = 0;
    double variance = 0;
};

struct ScatterSample {
    std::vector<Scatter> stretches;
    float lowest = 0;
    float highest = 0;
    bool whole_numbers = true;

    void add(const Trace& trace) {
        const int length = std::min(stretch_slices, trace.slices());
        for (int begin = 0; begin + length <= trace.slices(); begin += length) {
            add_stretch(trace, {begin, begin + length});
        }
    }

private:
    // Second differences see the noise, and hardly the signal's slope.
    void add_stretch(const Trace& trace, SliceRange range) {
        float squares = 0;
        float older = trace[range.begin];
        float old = trace[range.begin + 1];
        for (int k = range.begin + 2; k < range.end; ++k) {
            const float count = trace[k];
            const float bend = count - 2 * old + older;
            squares += bend * bend;
            lowest = std::min(lowest, count);
            highest = std::max(highest, count);
            older = std::exchange(old, count);
        }
        if (!std::isfinite(squares)) {
            return;
        }
        whole_numbers = whole_numbers && old == std::floor(old);
        const double variance = squares / (6.0 * (range.size() - 2));
        const int half = range.size() / 2;
        const double step = trace.mean({range.begin, range.begin + half}) -
                            trace.mean({range.end - half, range.end});
        const bool holds_edge = step * step * half > 40 * variance && std::abs(step) > 1;
        if (!holds_edge) {
            stretches.push_back({trace.mean(range), variance});
        }
    }
};

Scatter pooled(std::span<const Scatter> stretches) {
    Scatter sum;
    for (const Scatter& stretch : stretches) {
        sum.mean += stretch.mean;
        sum.variance += stretch.variance;
    }
    const auto count = static_cast<double>(std::max<std::size_t>(stretches.size(), 1));
    return {sum.mean / count, sum.variance / count};
}

} // namespace

Noise measure_noise(const Cube& cube) {
    constexpr std::int64_t most_groups = 24;
    const std::int64_t groups = std::min(most_groups, cube.groups());
    ScatterSample sample;
    Cube::Stage stage;
    TraceGroup traces(cube.slices());
    for (std::int64_t i = 0; i < groups; ++i) {
        // The golden ratio spreads the groups over rows and columns, whatever the frame's width.
        const double place = std::fmod(0.5 + 0.6180339887 * static_cast<double>(i), 1.0);
        const auto group = static_cast<std::int64_t>(place * static_cast<double>(cube.groups()));
        cube.load(group, {}, stage, traces);
        for (int lane = 0; lane < group_size && group * group_size + lane < cube.pixels();
             lane += 3) {
            sample.add(traces.trace(lane));
        }
    }

    std::vector<Scatter>& stretches = sample.stretches;
    const std::size_t all = stretches.size();
    std::erase_if(stretches, [](const Scatter& each) { return each.variance == 0; });
    const std::size_t count = stretches.size();
    if (count < 8) {
        return {.counts_photons = sample.whole_numbers && sample.lowest >= 0};
    }
    std::sort(stretches.begin(), stretches.end(),
              [](const Scatter& a, const Scatter& b) { return a.mean < b.mean; });
    const Scatter dark = pooled(std::span(stretches).first(count / 2));
    const double dispersion = dark.variance / dark.mean;
    if (sample.whole_numbers && sample.lowest >= 0 && dispersion > 0.4 && dispersion < 1.5) {
        return {.dark = count < all / 2 ? 0 : static_cast<float>(dark.mean)};
    }

    // variance = gain * (value + offset). Without bright stretches the slope is not known, and any
    // gain that gives the dark ones their variance will do.
    const Scatter bright = pooled(std::span(stretches).last(count / 20 + 1));
    const double slope = (bright.variance - dark.variance) / (bright.mean - dark.mean);
    const double spread = std::sqrt(dark.variance);
    double gain = dark.mean > 0 ? std::min(dispersion, 4 * spread) : spread;
    if (bright.mean - dark.mean > 4 * spread) {
        gain = std::clamp(slope, 0.01 * spread, 4 * spread);
    }
    const double offset = dark.variance / gain - dark.mean;
    return {.rescale = {static_cast<float>(1 / gain), static_cast<float>(offset / gain)},
            .counts_photons = false,
            .dark = static_cast<float>(dark.variance / (gain * gain))};
}

std::optional<double> estimate_frames(const std::vector<Trace>& traces) {
    ScatterSample sample;
    for (const Trace& trace : traces) {
        sample.add(trace);
    }
    // Regress 1 - variance / mean on the mean. Each ratio scatters by about 0.5 of its value.
    double moment = 0;
    double leverage = 0;
    int pinned = 0;
    for (const Scatter& stretch : sample.stretches) {
        if (stretch.variance < 4 * stretch.mean) {
            moment += stretch.mean - stretch.variance;
            leverage += stretch.mean * stretch.mean;
        }
        pinned += stretch.mean == sample.highest && stretch.mean > 0 ? 1 : 0;
    }
    if (pinned > 0) {
        return sample.highest;
    }
    if (leverage == 0) {
        return std::nullopt;
    }
    const double inverse = moment / leverage;
    const double error = 0.55 / std::sqrt(leverage);
    if (inverse < 3 * error) {
        return std::nullopt;
    }
    // Cameras sum 2^bits - 1 frames.
    const double usual = std::exp2(std::round(std::log2(1 / inverse + 1))) - 1;
    if (usual >= sample.highest && std::abs(1 / usual - inverse) < 3 * error + 0.03 * inverse) {
        return usual;
    }
    return std::max<double>(1 / inverse, sample.highest);
}

} // namespace lf::timing
