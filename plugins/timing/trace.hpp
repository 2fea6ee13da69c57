#pragma once

#include "kernels.hpp"

#include <boost/align/aligned_allocator.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

namespace lf::timing {

/// Values of whole groups. Each group fills one cache line, which makes the kernels quicker.
using GroupValues =
    std::vector<float, boost::alignment::aligned_allocator<float, sizeof(float) * group_size>>;

/// Visits the pixels of a group whose bit is set.
template <class Visit>
void for_each_lane(std::uint32_t lanes, Visit visit) {
    for (; lanes != 0; lanes &= lanes - 1) {
        visit(std::countr_zero(lanes));
    }
}

/// One pixel's counts against time.
class Trace {
public:
    Trace(const float* totals, int slices) : totals_(totals), slices_(slices) {}

    int slices() const { return slices_; }
    SliceRange all() const { return {0, slices_}; }

    float sum(SliceRange range) const { return before(range.end) - before(range.begin); }
    float mean(SliceRange range) const { return sum(range) / static_cast<float>(range.size()); }
    float operator[](int slice) const { return sum({slice, slice + 1}); }

private:
    float before(int slice) const { return totals_[slice * group_size]; }

    const float* totals_;
    int slices_;
};

/// The traces of `group_size` consecutive pixels, as running totals side by side.
struct TraceGroup {
    explicit TraceGroup(int slice_count)
        : slices(slice_count), searched{0, slice_count},
          totals(static_cast<std::size_t>(slice_count + 1) * group_size) {}

    Trace trace(int lane) const { return {&totals[lane], slices}; }

    /// Of a scan that wraps: its first period, in `searched`, between two copies. Nothing further
    /// on then needs to know of the wrap.
    TraceGroup repeated(float period_slices) const {
        const auto length = static_cast<int>(std::lround(period_slices));
        TraceGroup longer(3 * length);
        longer.searched = {length, 2 * length};
        for (int k = 0; k <= longer.slices; ++k) {
            const float turns = std::floor(static_cast<float>(k - length) / period_slices);
            const float slice = static_cast<float>(k - length) - turns * period_slices;
            for (int lane = 0; lane < group_size; ++lane) {
                longer.totals[k * group_size + lane] =
                    turns * total_before(period_slices, lane) + total_before(slice, lane);
            }
        }
        return longer;
    }

    int slices;
    SliceRange searched; ///< Where returns are sought.
    GroupValues totals;

private:
    // The period is rarely a whole number of slices. The last slice fills any gap.
    float total_before(float slice, int lane) const {
        const int whole = std::clamp(static_cast<int>(slice), 0, slices - 1);
        const float* total = &totals[whole * group_size + lane];
        return total[0] + (total[group_size] - total[0]) * (slice - static_cast<float>(whole));
    }
};

} // namespace lf::timing
