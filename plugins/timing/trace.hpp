#pragma once

#include "kernels.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace lf::timing {

/// Slices from `begin` up to, and not including, `end`.
struct SliceRange {
    int begin = 0;
    int end = 0;

    int size() const { return std::max(end - begin, 0); }
    SliceRange shifted(int by) const { return {begin + by, end + by}; }
};

/// One pixel's counts against time. In a scan that wraps, slices beyond either end exist too.
class Trace {
public:
    /// `period` is in slices, and 0 if the scan does not wrap.
    Trace(const float* totals, int slices, float period)
        : totals_(totals), slices_(slices), period_(period) {}

    int slices() const { return slices_; }
    float period() const { return period_; }
    bool wraps() const { return period_ > 0; }

    /// The part of a range that has counts.
    SliceRange clip(SliceRange range) const {
        if (!wraps()) {
            range = {std::clamp(range.begin, 0, slices_), std::clamp(range.end, 0, slices_)};
        }
        return {range.begin, std::max(range.begin, range.end)};
    }

    float sum(SliceRange range) const { return before(range.end) - before(range.begin); }
    float mean(SliceRange range) const { return sum(range) / static_cast<float>(range.size()); }
    float operator[](int slice) const { return sum({slice, slice + 1}); }

    void copy(SliceRange range, Rescale rescale, float* counts) const {
        const bool inside = range.begin >= 0 && range.end <= slices_;
        for (int k = range.begin; k < range.end; ++k) {
            const float count = inside ? stored(k + 1) - stored(k) : (*this)[k];
            counts[k - range.begin] = count * rescale.factor + rescale.addend;
        }
    }

private:
    float stored(int slice) const { return totals_[slice * group_size]; }

    float before(int slice) const {
        return slice >= 0 && slice <= slices_ ? stored(slice) : wrapped(slice);
    }

    [[gnu::noinline]] float wrapped(int slice) const {
        const float turns = std::floor(static_cast<float>(slice) / period_);
        return turns * between(period_) + between(static_cast<float>(slice) - turns * period_);
    }

    // The period is rarely a whole number of slices. The last slice fills any gap.
    float between(float slice) const {
        const int whole = std::clamp(static_cast<int>(slice), 0, slices_ - 1);
        return std::lerp(stored(whole), stored(whole + 1), slice - static_cast<float>(whole));
    }

    const float* totals_;
    int slices_;
    float period_;
};

/// The traces of `group_size` consecutive pixels, as running totals side by side.
struct TraceGroup {
    explicit TraceGroup(int slice_count)
        : slices(slice_count), totals(static_cast<std::size_t>(slice_count + 1) * group_size) {}

    Trace trace(int lane, float period = 0) const { return {&totals[lane], slices, period}; }

    int slices;
    std::vector<float> totals;
};

} // namespace lf::timing
