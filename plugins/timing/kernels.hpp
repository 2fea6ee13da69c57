// The loops that take the time, compiled once for each instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace lf::timing {

/// Pixels are timed this many at a time, side by side.
inline constexpr int group_size = 16;

/// The most slices in a block, so that sums of bytes fit 16 bits.
inline constexpr int max_summed_slices = 256;

/// Trial shifts come in multiples of this.
inline constexpr int shift_block = 8;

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

/// A window of counts, and the model rate = background + level * shape[slice + shift].
struct ShiftProblem {
    const float* counts;
    int slices;
    const float* shape;        ///< Readable for slices + shifts + shift_block entries.
    const float* shape_totals; ///< Its running totals, likewise.
    int shifts;
    float background;
    float level;
    float frames;    ///< Counts are binomial with this many trials.
    float reference; ///< Any typical rate, which keeps the terms small.
};

struct Kernels {
    const char* instruction_set;

    /// sums[p] = the sum of data[k * stride + p] over k < slices, for p < pixels: whole groups.
    template <class T>
    using Sum = void (*)(const T* data, std::ptrdiff_t stride, int slices, int pixels, float* sums);
    Sum<std::uint8_t> sum_bytes;
    Sum<std::uint16_t> sum_words;

    /// A group's running totals: totals[k * group_size + p] is pixel p's sum before slice k.
    template <class T>
    using Accumulate = void (*)(const T* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                                float* totals);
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

    /// The log likelihood of each shift, less terms that depend on neither the shift nor the level.
    /// `scratch` needs as many entries as `shape`.
    void (*log_likelihoods)(const ShiftProblem& problem, float* scratch, float* results);
};

/// The versions that this machine can run, fastest first. The last needs nothing special.
std::vector<Kernels> available_kernels();

inline const Kernels& kernels() {
    static const Kernels fastest = available_kernels().front();
    return fastest;
}

} // namespace lf::timing
