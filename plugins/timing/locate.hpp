#pragma once

#include "options.hpp"
#include "shape.hpp"

#include <optional>

namespace lf::timing {

/// One pixel's return. Times are in slices, rates in photons a slice.
struct Return {
    float time = 0;
    float sigma = 0;
    float level = 0;
    float background = 0;
};

/// What is known of the counts before any pixel is timed.
struct Counting {
    float frames = 0;  ///< One-bit frames a slice.
    float dark = 0;    ///< A typical unlit count a slice.
    float flicker = 0; ///< The relative RMS of the dust that cannot be removed.
};

/// The length of the boxes whose mean counts show a return.
int box_slices(const Shape& shape, const TimingOptions& options);

/// The standard errors by which `lit` counts in a `share` of the slices exceed the rest's `quiet`.
float excess_score(float lit, float quiet, float share);

/// Finds and times returns against a known shape. It holds buffers, so each thread needs its own.
///
/// Near a return, photons a slice = background + level * shape(slice - time). The three are fitted
/// by the binomial likelihood of one-bit frames, so pile-up needs no separate correction, and a
/// saturated pixel is timed from the foot of its edge. Each return is fitted between its
/// neighbours, whose light is its background.
class Locator {
public:
    Locator(const Shape& shape, const Counting& counting, const TimingOptions& options);

    /// Looks for the returns of all pixels of a group, which must outlive the calls below.
    void search(const TraceGroup& traces);

    bool sees_several(int lane) const { return finds_[1][lane] >= 0; }

    /// A pixel's returns, strongest first, until the next call. One whose rise is cut off by the
    /// scan is left out.
    std::span<const Return> returns_of(int lane);

private:
    /// The counts around a return that lies in one slice.
    struct Window {
        int slice = 0;
        std::vector<float> counts; ///< Over Shape::timed.
        std::vector<float> slices;
        /// The plateau and the quiet stretches, as one sample each.
        std::array<float, sample_block> far_counts{};
        std::array<float, sample_block> far_slices{};
        std::array<float, sample_block> far_shape{};
    };

    std::optional<float> find_faint_step(const Trace& trace, int slice) const;
    SliceRange bounds_of(std::span<const float> guesses, std::size_t index) const;
    std::optional<Return> fit(const Trace& trace, float guess, SliceRange bounds);
    std::optional<Return> first_estimate(const Trace& trace, int slice, SliceRange bounds) const;
    float time_by_area(const Trace& trace, float guess, SliceRange bounds,
                       const Return& levels) const;
    void take_window(const Trace& trace, int slice, SliceRange bounds, float level);
    std::optional<Return> improve(const Return& now) const;

    const Shape& shape_;
    Counting counting_;
    const TimingOptions& options_;

    const TraceGroup* traces_ = nullptr;
    Finds finds_{};
    std::optional<std::array<float, group_size>> broad_guesses_;
    std::vector<Maximum> scratch_;
    Window window_;
    std::vector<Return> returns_;
};

/// Each pixel's one likeliest return, from its whole trace and without a shape. A peak is sought
/// with a box of `peak_slices`.
std::array<float, group_size> guess_broadly(const TraceGroup& traces, Response response,
                                            int peak_slices);

} // namespace lf::timing
