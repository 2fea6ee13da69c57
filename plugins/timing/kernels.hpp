// The loops that take the time, compiled once for each instruction set.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace lf::timing {

/// Pixels are timed this many at a time, side by side.
inline constexpr int group_size = 16;

/// The most slices in a block, so that sums of bytes fit 16 bits.
inline constexpr int max_summed_slices = 256;

/// A fit takes its samples this many at a time.
inline constexpr int sample_block = 8;

/// The most returns that are sought in a pixel.
inline constexpr int max_returns = 3;

/// Slices from `begin` up to, and not including, `end`.
struct SliceRange {
    int begin = 0;
    int end = 0;

    int size() const { return std::max(end - begin, 0); }
    SliceRange shifted(int by) const { return {begin + by, end + by}; }
    SliceRange within(SliceRange bounds) const {
        const int first = std::clamp(begin, bounds.begin, std::max(bounds.begin, bounds.end));
        return {first, std::max(first, std::min(end, bounds.end))};
    }
};

/// Turns a stored value into photon counts.
struct Rescale {
    float factor = 1;
    float addend = 0;
};

/// Sums over consecutive blocks of slices: sums[block * stride + p].
struct BlockSums {
    const float* sums;
    const float* shares; ///< Each block's part of the scan.
    int blocks;
    int stride;
    int pixels; ///< Whole groups.
};

/// A search for places where the mean count in one box exceeds that in each of two others.
struct BoxSearch {
    SliceRange signal; ///< Relative to the place.
    std::array<SliceRange, 2> references;
    SliceRange places;
    int stride = 1;
    int least_gap = 1;     ///< Between two finds.
    float least_score = 0; ///< In standard errors.
    float least_share = 0; ///< Of the reference's mean.
};

/// A place where the contrast of some pixels has a local maximum. That of the rest is 0.
struct alignas(sizeof(float) * group_size) Maximum {
    std::array<float, group_size> contrasts;
    float place;
};

/// For each pixel of a group, the places found, highest contrast first, and then -1.
using Finds = std::array<std::array<float, group_size>, max_returns>;

/// Whole blocks of samples. Each is the mean count of `slices` slices, which may be 0.
struct Samples {
    const float* counts;
    const float* slices;
    const float* shape;
    const float* slope; ///< The shape's derivative by its delay.
    int size;
};

/// Photons a slice = background + level * shape, counted in so many one-bit frames.
struct Rate {
    float background;
    float level;
    float frames;
    float added_variance;
    float flicker; ///< The relative RMS of the pulsed light, from slice to slice.
};

/// The Fisher information and the score of a binomial likelihood, by the background (b), the level
/// (a), and the level times the delay (t).
struct Scoring {
    float bb, ba, bt, aa, at, tt;
    float b, a, t;
};

struct Kernels {
    const char* instruction_set;

    /// sums[p] = the sum of data[k * stride + p] over k < slices, for p < pixels: whole groups.
    template <class T>
    using Sum = void (*)(const T* data, std::ptrdiff_t stride, int slices, int pixels, float* sums);
    Sum<std::uint8_t> sum_bytes;
    Sum<std::uint16_t> sum_words;

    /// A group's running totals: totals[k * group_size + p] is pixel p's sum before slice k.
    /// `without_specks` leaves out flashes of one slice.
    template <class T>
    using Accumulate = void (*)(const T* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                                bool without_specks, float* totals);
    Accumulate<std::uint8_t> accumulate_bytes;
    Accumulate<std::uint16_t> accumulate_words;
    Accumulate<float> accumulate_floats;

    /// Kuiper's statistic: the range of each pixel's running excess over its own mean, divided by
    /// the root of its total count, which is taken as at least `least_total`. It is near 1.2 for
    /// any steady rate, however high, and large if the rate is raised over any stretch, wrapped or
    /// not.
    void (*score_unsteadiness)(const BlockSums& blocks, Rescale rescale_total, float least_total,
                               float* scores);

    /// For each pixel of a group, the time after which it is furthest above its own mean.
    void (*find_rises)(const float* totals, int slices, float* rises);

    /// For each pixel of a group, the middle of the `width` slices that hold the most counts.
    void (*find_peaks)(const float* totals, int slices, int width, float* peaks);

    /// Local maxima of the contrast. `scratch` needs an entry for each place, and one more.
    void (*find_boxes)(const float* totals, int slices, const BoxSearch& search, Maximum* scratch,
                       Finds& finds);

    Scoring (*score)(std::span<const Samples> samples, const Rate& rate);
};

/// The versions that this machine can run, fastest first. The last needs nothing special.
std::vector<Kernels> available_kernels();

inline const Kernels& kernels() {
    static const Kernels fastest = available_kernels().front();
    return fastest;
}

} // namespace lf::timing
