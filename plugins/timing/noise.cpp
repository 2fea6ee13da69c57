#include "noise.hpp"

#include <lightflow/statistics.hpp>

#include <tbb/parallel_for.h>

#include <functional>
#include <numbers>
#include <span>

namespace lf::timing {
namespace {

// The scatter is measured on stretches so short that most hold no return.
constexpr int longest_stretch = 16;
constexpr int shortest_stretch = 4;
constexpr int least_stretches_a_trace = 6;
constexpr std::size_t least_stretches = 8;

// A stretch whose halves differ by this many standard errors holds an edge.
constexpr double edge_score = 4.5;

// Variance over mean. Photon counts have 1, or less with pile-up.
constexpr double least_photon_dispersion = 0.4;
constexpr double most_photon_dispersion = 1.5;
constexpr double most_steady_dispersion = 3; // Of a single stretch.

// A photon's worth, in standard deviations of a dark value, for values that are not counts.
constexpr double least_gain = 0.01;
constexpr double most_gain = 4;

/// The mean and variance over a stretch of one trace.
struct Scatter {
    Trace trace;
    SliceRange range;
    double mean = 0;
    double variance = 0;
};

// Second differences see the noise, and hardly the signal's slope.
float bend_at(const Trace& trace, int slice) {
    return trace[slice] - 2 * trace[slice - 1] + trace[slice - 2];
}

/// Blind to a sharp peak, but of no use at a few counts.
double robust_variance(const Scatter& stretch) {
    std::vector<float> bends;
    for (int k = stretch.range.begin + 2; k < stretch.range.end; ++k) {
        bends.push_back(bend_at(stretch.trace, k));
    }
    return std::pow(robust_sigma(std::move(bends)), 2) / 6;
}

/// The traces must outlive it.
struct ScatterSample {
    std::vector<Scatter> stretches;
    float lowest = 0;
    float highest = 0;
    bool whole_numbers = true;

    void add(const Trace& trace) {
        const int length =
            std::clamp(trace.slices() / least_stretches_a_trace, shortest_stretch, longest_stretch);
        for (int begin = 0; begin + length <= trace.slices(); begin += length) {
            add_stretch(trace, {begin, begin + length});
        }
    }

private:
    void add_stretch(const Trace& trace, SliceRange range) {
        float squares = 0;
        for (int k = range.begin + 2; k < range.end; ++k) {
            squares += bend_at(trace, k) * bend_at(trace, k);
            lowest = std::min(lowest, trace[k]);
            highest = std::max(highest, trace[k]);
        }
        if (!std::isfinite(squares)) {
            return;
        }
        const float last = trace[range.end - 1];
        whole_numbers = whole_numbers && last == std::floor(last);
        const double variance = squares / (6.0 * (range.size() - 2));
        const int half = range.size() / 2;
        const double step = trace.mean({range.begin, range.begin + half}) -
                            trace.mean({range.end - half, range.end});
        const bool holds_edge =
            step * step * half > 2 * edge_score * edge_score * variance && std::abs(step) > 1;
        if (!holds_edge) {
            stretches.push_back({trace, range, trace.mean(range), variance});
        }
    }
};

/// The mean of a value, without the few stretches that are far noisier, such as a hot pixel's.
template <class ValueOf>
double pooled(std::span<const Scatter> stretches, ValueOf value_of) {
    constexpr double most_over_median = 8;
    std::vector<double> variances(stretches.size());
    std::ranges::transform(stretches, variances.begin(), &Scatter::variance);
    const double most = most_over_median * median(std::move(variances));
    double sum = 0;
    double count = 0;
    for (const Scatter& stretch : stretches) {
        if (stretch.variance <= most) {
            sum += std::invoke(value_of, stretch);
            ++count;
        }
    }
    return sum / count;
}

} // namespace

Noise measure_noise(const Cube& cube) {
    constexpr std::int64_t most_groups = 24;
    const std::int64_t groups = std::min(most_groups, cube.groups());
    const auto group_of = [&](std::int64_t i) {
        // The golden ratio spreads the groups over rows and columns, whatever the frame's width.
        const double place = std::fmod(0.5 + std::numbers::phi * static_cast<double>(i), 1.0);
        return static_cast<std::int64_t>(place * static_cast<double>(cube.groups()));
    };
    std::vector<TraceGroup> loaded(groups, TraceGroup(cube.slices()));
    tbb::parallel_for(std::int64_t{0}, groups, [&](std::int64_t i) {
        Cube::Stage stage;
        cube.load(std::array{Candidate{group_of(i)}}, {}, false, stage, loaded[i]);
    });
    ScatterSample sample;
    for (std::int64_t i = 0; i < groups; ++i) {
        const std::int64_t group = group_of(i);
        for (int lane = 0; lane < group_size && group * group_size + lane < cube.pixels();
             lane += 3) {
            sample.add(loaded[i].trace(lane));
        }
    }

    std::vector<Scatter>& stretches = sample.stretches;
    const std::size_t all = stretches.size();
    std::erase_if(stretches, [](const Scatter& each) { return each.variance == 0; });
    const std::size_t count = stretches.size();
    if (count < least_stretches) {
        return {.counts_photons = sample.whole_numbers && sample.lowest >= 0};
    }
    constexpr std::ptrdiff_t one_bright_in = 20;
    const auto dark_end = stretches.begin() + std::ssize(stretches) / 2;
    const auto bright_begin = stretches.end() - std::ssize(stretches) / one_bright_in - 1;
    std::ranges::nth_element(stretches, dark_end, {}, &Scatter::mean);
    std::ranges::nth_element(dark_end, bright_begin, stretches.end(), {}, &Scatter::mean);
    const std::span dark(stretches.begin(), dark_end);
    const std::span bright(bright_begin, stretches.end());
    const double dark_mean = pooled(dark, &Scatter::mean);
    const double dark_variance = pooled(dark, &Scatter::variance);
    const double dispersion = dark_variance / dark_mean;
    if (sample.whole_numbers && sample.lowest >= 0 && dispersion > least_photon_dispersion &&
        dispersion < most_photon_dispersion) {
        return {.dark = count < all / 2 ? 0 : static_cast<float>(dark_mean)};
    }

    // variance = gain * (value + offset). Without bright stretches the slope is not known, and any
    // gain that gives the dark ones their variance will do.
    const double contrast = pooled(bright, &Scatter::mean) - dark_mean;
    const double spread = std::sqrt(dark_variance);
    double gain = dark_mean > 0 ? std::min(dispersion, most_gain * spread) : spread;
    if (contrast > most_gain * spread) {
        const double slope =
            (pooled(bright, robust_variance) - pooled(dark, robust_variance)) / contrast;
        gain = std::clamp(slope, least_gain * spread, most_gain * spread);
    }
    const double offset = dark_variance / gain - dark_mean;
    return {.rescale = {static_cast<float>(1 / gain), static_cast<float>(offset / gain)},
            .counts_photons = false,
            .dark = static_cast<float>(dark_variance / (gain * gain))};
}

std::optional<double> find_ceiling(const std::vector<Trace>& traces) {
    constexpr int least_hits = 8;
    float highest = 0;
    int hits = 0;
    int near_misses = 0;
    for (const Trace& trace : traces) {
        for (int k = 0; k < trace.slices(); ++k) {
            if (trace[k] > highest) {
                near_misses = trace[k] == highest + 1 ? hits : 0;
                highest = trace[k];
                hits = 0;
            }
            hits += trace[k] == highest ? 1 : 0;
            near_misses += trace[k] == highest - 1 ? 1 : 0;
        }
    }
    // Without a ceiling, the highest counts are the rarest.
    return hits >= least_hits && hits > near_misses ? std::optional(highest) : std::nullopt;
}

std::optional<double> estimate_frames(const std::vector<Trace>& traces) {
    constexpr double dispersion_scatter = 0.55; // Of one stretch.
    constexpr double least_score = 3;
    constexpr double relative_bias = 0.03;
    ScatterSample sample;
    for (const Trace& trace : traces) {
        sample.add(trace);
    }
    // 1 - variance / mean, regressed on the mean, has the slope 1 / N.
    double moment = 0;
    double leverage = 0;
    for (const Scatter& stretch : sample.stretches) {
        if (stretch.variance < most_steady_dispersion * stretch.mean) {
            moment += stretch.mean - stretch.variance;
            leverage += stretch.mean * stretch.mean;
        }
    }
    const double inverse = moment / leverage;
    const double margin = least_score * dispersion_scatter / std::sqrt(leverage);
    if (!(inverse > margin)) {
        return std::nullopt;
    }
    // Cameras sum 2^bits - 1 frames.
    const double usual = std::exp2(std::round(std::log2(1 / inverse + 1))) - 1;
    if (usual >= sample.highest &&
        std::abs(1 / usual - inverse) < margin + relative_bias * inverse) {
        return usual;
    }
    return std::max<double>(1 / inverse, sample.highest);
}

} // namespace lf::timing
