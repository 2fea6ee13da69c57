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
    /// The most trial shifts that the tables leave room for.
    static constexpr int max_shifts = 96;

    /// Moves and scales a mean of aligned traces into standard form.
    Shape(const Curve& mean, Response kind);

    Response response;
    float width = 1;   ///< Of the edge or the peak, as a Gaussian's standard deviation.
    int phases = 1;    ///< Trial times a slice.
    SliceRange timed;  ///< Where the counts tell the time.
    SliceRange lit;    ///< Where they tell the level.
    SliceRange before; ///< Where they tell the background.
    SliceRange after;

    /// The shape at slice - phase / phases, and at the slices that follow.
    const float* values(int phase, int slice) const { return &values_[index(phase, slice)]; }
    const float* totals(int phase, int slice) const { return &totals_[index(phase, slice)]; }
    float sum(SliceRange range) const { return *totals(0, range.end) - *totals(0, range.begin); }

    GateProfile profile(double step_ns) const;

private:
    float foot_width() const;
    void find_ranges();
    void tabulate();
    std::size_t index(int phase, int slice) const {
        return static_cast<std::size_t>(phase) * (2 * table_reach_ + 1) + table_reach_ + slice;
    }

    Curve curve_;
    int table_reach_ = 0;
    std::vector<float> values_;
    std::vector<float> totals_;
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
