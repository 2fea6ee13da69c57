// The loops that take the time. Each runs with the best instruction set that the machine has.
#pragma once

#include <cstddef>
#include <cstdint>

namespace lf::timing {

/// Pixels are read this many at a time, side by side.
inline constexpr int group_size = 16;

/// The most slices that sum_slices takes, so that sums of bytes fit 16 bits.
inline constexpr int max_summed_slices = 256;

/// sums[p] = the sum of data[k * stride + p] over k < slices, for p < pixels: whole groups.
void sum_slices(const std::uint8_t* data, std::ptrdiff_t stride, int slices, int pixels,
                float* sums);
void sum_slices(const std::uint16_t* data, std::ptrdiff_t stride, int slices, int pixels,
                float* sums);

/// Turns a stored value into photon counts.
struct Rescale {
    float factor = 1;
    float addend = 0;
};

/// Running totals of a group's traces: totals[k * group_size + p] is pixel p's sum before slice k.
void accumulate(const std::uint8_t* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                float* totals);
void accumulate(const std::uint16_t* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                float* totals);
void accumulate(const float* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                float* totals);

/// Sums over consecutive blocks of slices: sums[block * pixels + p].
struct BlockSums {
    const float* sums;
    const float* shares; ///< Each block's part of the scan.
    int blocks;
    int pixels;
};

/// Kuiper's statistic: the range of each pixel's running excess over its own mean, divided by the
/// root of its total count, which is taken as at least `least_total`. It is near 1.2 for any steady
/// rate, however high, and large if the rate is raised over any stretch, wrapped or not.
void score_unsteadiness(const BlockSums& blocks, Rescale rescale_total, float least_total,
                        float* scores);

/// For each pixel of a group, the slice after which it is furthest above its own mean.
void find_rises(const float* totals, int slices, float* rises);

/// For each pixel of a group, the middle of the `width` slices that hold the most counts.
void find_peaks(const float* totals, int slices, int width, float* peaks);

/// Trial shifts come in multiples of this.
inline constexpr int shift_block = 8;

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

/// The log likelihood of each shift, less terms that depend on neither the shift nor the level.
/// `scratch` needs as many entries as `shape`.
void log_likelihoods(const ShiftProblem& problem, float* scratch, float* results);

} // namespace lf::timing
