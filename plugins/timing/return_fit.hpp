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

inline int slice_of(float time) {
    return static_cast<int>(std::floor(time));
}

/// Where a pixel of a group may have a return.
struct Guess {
    int lane = 0;
    float time = 0;
    SliceRange bounds; ///< The slices that may be used.
};

/// Times returns against a known shape. It holds buffers, so each thread needs its own.
///
/// Near a return, photons a slice = background + level * shape(slice - time). The three are fitted
/// by the binomial likelihood of one-bit frames, so pile-up needs no separate correction, and a
/// saturated pixel is timed from the foot of its edge.
class ReturnFitter {
public:
    ReturnFitter(const Shape& shape, const Counting& counting, const TimingOptions& options);

    /// Each guess's return, if it has one, until the next call. One fit is a long chain of steps
    /// that wait for each other, so all take each step together.
    std::span<const std::optional<Return>> fit(const TraceGroup& traces,
                                               std::span<const Guess> guesses);

private:
    /// The counts around a return that lies in one slice.
    struct Window {
        int slice = 0;
        std::span<float> counts; ///< Over Shape::timed.
        std::span<float> slices;
        /// The plateau and the quiet stretches, as one sample each.
        std::array<float, sample_block> far_counts{};
        std::array<float, sample_block> far_slices{};
        std::array<float, sample_block> far_shape{};
    };

    /// A fit that is under way.
    struct Descent {
        std::size_t index = 0; ///< Of its guess.
        Window window;
        Scoring scoring{};
        float pace = 1;
        float moved = 0; ///< By the last step.
    };

    std::optional<Return> first_estimate(const Trace& trace, int slice, SliceRange bounds) const;
    float time_by_area(const Trace& trace, float guess, SliceRange bounds,
                       const Return& levels) const;
    void take_window(const Trace& trace, const Return& now, SliceRange bounds,
                     Window& window) const;
    Scoring score(const Window& window, const Return& now) const;
    std::optional<Return> improved(const Descent& descent, const Return& now) const;
    void start(const TraceGroup& traces, std::span<const Guess> guesses);
    bool step(Descent& descent);

    const Shape& shape_;
    Counting counting_;
    const TimingOptions& options_;
    int box_;

    std::vector<std::optional<Return>> returns_;
    std::vector<Descent> descents_;
    std::vector<Descent*> unsettled_;
    std::vector<float> samples_; ///< Of the windows.
};

} // namespace lf::timing
