#pragma once

#include "trace.hpp"

#include <lightflow/types/gate_profile.hpp>

namespace lf::timing {

enum class Response {
    edge, ///< A gate scan: timed at half of the rise.
    peak, ///< A histogram: timed at the top.
};

/// A function of time sampled `per_slice` times a slice, from -reach to +reach slices.
struct Curve {
    static constexpr int per_slice = 8;

    explicit Curve(int reach_slices)
        : reach(reach_slices), values(2 * static_cast<std::size_t>(reach_slices) * per_slice + 1) {}

    int size() const { return static_cast<int>(values.size()); }
    int origin() const { return reach * per_slice; }

    /// Interpolates, and holds the end values beyond the ends.
    float at(float slices) const {
        const float index = std::clamp(slices * per_slice + static_cast<float>(origin()), 0.0F,
                                       static_cast<float>(size() - 1));
        const int whole = std::min(static_cast<int>(index), size() - 2);
        return values[whole] + (values[whole + 1] - values[whole]) * (index - float(whole));
    }

    int reach;
    std::vector<float> values;
    float noise = 0; ///< Of a value.
};

/// The sensor's response to a short pulse, and the parts of it that timing uses. It rises from 0 to
/// about 1. Times and ranges are in slices after the pulse's arrival.
class Shape {
public:
    static constexpr int phases = 16; ///< Delays that are tabulated, a slice.

    /// Moves and scales a mean of aligned traces into standard form.
    Shape(const Curve& mean, Response kind);

    Response response;
    float width = 1;    ///< Of the edge or the peak, as a Gaussian's standard deviation.
    SliceRange timed;   ///< Where the counts tell the time.
    SliceRange plateau; ///< Where else they tell the level. Only a long gate has one.
    SliceRange before;  ///< Where else they tell the background.
    SliceRange after;

    /// The shape over `timed` and up to a whole block, if the pulse is late by phase / phases.
    const float* values(int phase) const { return &values_[phase * padded_size()]; }
    const float* slopes(int phase) const { return &slopes_[phase * padded_size()]; }
    int padded_size() const {
        return (timed.size() + sample_block - 1) / sample_block * sample_block;
    }

    float mean(SliceRange range) const {
        range = range.shifted(curve_.reach).within({0, 2 * curve_.reach});
        return (totals_[range.end] - totals_[range.begin]) / float(std::max(range.size(), 1));
    }

    /// Whether what was taken for a peak is as flat on top as a gate.
    bool flat_topped() const;

    GateProfile profile(double step_ns) const;

private:
    void level_off();
    void find_ranges();
    void tabulate();

    Curve curve_;
    std::vector<float> values_;
    std::vector<float> slopes_; ///< By the delay.
    std::vector<float> totals_; ///< Running, from -reach.
};

/// Where a curve that is about 0 before its origin and 1 soon after has its edge or peak.
struct Feature {
    float time = 0;
    float width = 1; ///< As a Gaussian's standard deviation.
    float low = 0;
    float high = 1;
};
Feature measure_feature(const Curve& curve, Response response);

} // namespace lf::timing
