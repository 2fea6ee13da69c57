#include "kernels.hpp"

#include <algorithm>
#include <array>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cpp"
#include <hwy/foreach_target.h> // Must precede highway.h.

#include <hwy/cache_control.h>
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lf::timing::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Eight lanes divide both a group and a block of shifts.
using Floats = hn::CappedTag<float, shift_block>;
using Vector = hn::Vec<Floats>;

HWY_INLINE int lanes() {
    return static_cast<int>(hn::Lanes(Floats()));
}

template <class T>
HWY_INLINE Vector load_floats(const T* data) {
    if constexpr (std::is_same_v<T, float>) {
        return hn::LoadU(Floats(), data);
    } else {
        const auto narrow = hn::LoadU(hn::Rebind<T, Floats>(), data);
        return hn::ConvertTo(Floats(), hn::PromoteTo(hn::RebindToSigned<Floats>(), narrow));
    }
}

/// Adds a few slices to `sums`. More streams than this would fight over the same cache sets.
template <int Slices, class Wide, class T>
HWY_INLINE void add_slices(const T* data, std::ptrdiff_t stride, int pixels, Wide* sums) {
    const hn::CappedTag<Wide, group_size> wide;
    const hn::Rebind<T, decltype(wide)> narrow;
    for (int p = 0; p < pixels; p += static_cast<int>(hn::Lanes(wide))) {
        auto sum = hn::LoadU(wide, sums + p);
#pragma GCC unroll 4
        for (int k = 0; k < Slices; ++k) {
            sum = hn::Add(sum, hn::PromoteTo(wide, hn::LoadU(narrow, data + k * stride + p)));
        }
        hn::StoreU(sum, wide, sums + p);
    }
}

template <class Wide, class T>
HWY_INLINE void sum_widened(const T* data, std::ptrdiff_t stride, int slices, int pixels,
                            float* sums) {
    constexpr int chunk = 4096;
    std::array<Wide, chunk> partial;
    for (int first = 0; first < pixels; first += chunk) {
        const int count = std::min(chunk, pixels - first);
        std::fill_n(partial.begin(), count, 0);
        int k = 0;
        for (; k + 4 <= slices; k += 4) {
            add_slices<4>(data + k * stride + first, stride, count, partial.data());
        }
        for (; k < slices; ++k) {
            add_slices<1>(data + k * stride + first, stride, count, partial.data());
        }
        for (int p = 0; p < count; p += lanes()) {
            if constexpr (sizeof(Wide) == 4) {
                const auto whole = hn::LoadU(hn::RebindToSigned<Floats>(), &partial[p]);
                hn::StoreU(hn::ConvertTo(Floats(), whole), Floats(), sums + first + p);
            } else {
                hn::StoreU(load_floats(&partial[p]), Floats(), sums + first + p);
            }
        }
    }
}

void sum_bytes(const std::uint8_t* data, std::ptrdiff_t stride, int slices, int pixels,
               float* sums) {
    sum_widened<std::uint16_t>(data, stride, slices, pixels, sums);
}

void sum_words(const std::uint16_t* data, std::ptrdiff_t stride, int slices, int pixels,
               float* sums) {
    sum_widened<std::int32_t>(data, stride, slices, pixels, sums);
}

template <class T>
HWY_INLINE void accumulate_any(const T* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                               float* totals) {
    const Floats d;
    const Vector factor = hn::Set(d, rescale.factor);
    const Vector addend = hn::Set(d, rescale.addend);
    for (int p = 0; p < group_size; p += lanes()) {
        Vector total = hn::Zero(d);
        hn::StoreU(total, d, totals + p);
        for (int k = 0; k < slices; ++k) {
            total = hn::Add(total, hn::MulAdd(load_floats(data + k * stride + p), factor, addend));
            hn::StoreU(total, d, totals + (k + 1) * group_size + p);
        }
    }
}

void accumulate_bytes(const std::uint8_t* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                      float* totals) {
    accumulate_any(data, stride, slices, rescale, totals);
}

void accumulate_words(const std::uint16_t* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                      float* totals) {
    accumulate_any(data, stride, slices, rescale, totals);
}

void accumulate_floats(const float* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                       float* totals) {
    accumulate_any(data, stride, slices, rescale, totals);
}

void kuiper(const BlockSums& blocks, Rescale rescale_total, float least_total, float* scores) {
    const Floats d;
    const Vector factor = hn::Set(d, rescale_total.factor);
    for (int p = 0; p < blocks.pixels; p += lanes()) {
        Vector total = hn::Zero(d);
        for (int b = 0; b < blocks.blocks; ++b) {
            total = hn::Add(total, hn::LoadU(d, blocks.sums + b * blocks.pixels + p));
        }
        Vector excess = hn::Zero(d);
        Vector lowest = excess;
        Vector highest = excess;
        for (int b = 0; b < blocks.blocks; ++b) {
            const Vector sum = hn::LoadU(d, blocks.sums + b * blocks.pixels + p);
            excess = hn::Add(excess, hn::NegMulAdd(hn::Set(d, blocks.shares[b]), total, sum));
            lowest = hn::Min(lowest, excess);
            highest = hn::Max(highest, excess);
        }
        const Vector counts = hn::MulAdd(total, factor, hn::Set(d, rescale_total.addend));
        const Vector noise = hn::Sqrt(hn::Max(counts, hn::Set(d, least_total)));
        const Vector score = hn::Div(hn::Mul(hn::Sub(highest, lowest), factor), noise);
        hn::StoreU(hn::IfThenElseZero(hn::IsFinite(total), score), d, scores + p);
    }
}

void rises_of(const float* totals, int slices, float* rises) {
    const Floats d;
    for (int p = 0; p < group_size; p += lanes()) {
        const Vector mean = hn::Div(hn::LoadU(d, totals + slices * group_size + p),
                                    hn::Set(d, static_cast<float>(slices)));
        Vector lowest = hn::Zero(d);
        Vector where = hn::Zero(d);
        for (int k = 1; k < slices; ++k) {
            const Vector slice = hn::Set(d, static_cast<float>(k));
            const Vector excess =
                hn::NegMulAdd(mean, slice, hn::LoadU(d, totals + k * group_size + p));
            where = hn::IfThenElse(hn::Lt(excess, lowest), slice, where);
            lowest = hn::Min(lowest, excess);
        }
        hn::StoreU(hn::Sub(where, hn::Set(d, 0.5F)), d, rises + p);
    }
}

void peaks_of(const float* totals, int slices, int width, float* peaks) {
    const Floats d;
    for (int p = 0; p < group_size; p += lanes()) {
        Vector highest = hn::Set(d, std::numeric_limits<float>::lowest());
        Vector where = hn::Zero(d);
        for (int k = 0; k + width <= slices; ++k) {
            const Vector sum = hn::Sub(hn::LoadU(d, totals + (k + width) * group_size + p),
                                       hn::LoadU(d, totals + k * group_size + p));
            where = hn::IfThenElse(hn::Gt(sum, highest), hn::Set(d, static_cast<float>(k)), where);
            highest = hn::Max(highest, sum);
        }
        hn::StoreU(hn::Add(where, hn::Set(d, 0.5F * static_cast<float>(width - 1))), d, peaks + p);
    }
}

// With x = rate / frames, a binomial count k contributes k * log(e^x - 1) - rate.
void correlate(const ShiftProblem& problem, float* scratch, float* results) {
    const Floats d;
    const Vector level = hn::Set(d, problem.level);
    const Vector slope = hn::Set(d, -problem.level / problem.frames);
    const Vector intercept = hn::Set(d, -problem.background / problem.frames);
    const Vector scale = hn::Set(d, -problem.frames / problem.reference);
    for (int j = 0; j < problem.slices + problem.shifts - 1; j += lanes()) {
        const Vector minus_x = hn::MulAdd(hn::LoadU(d, problem.shape + j), slope, intercept);
        const Vector hits = hn::Mul(hn::Expm1(d, hn::Max(minus_x, hn::Set(d, -30.0F))), scale);
        hn::StoreU(hn::Sub(hn::Log(d, hits), minus_x), d, scratch + j);
    }
    for (int shift = 0; shift < problem.shifts; shift += lanes()) {
        const float* weights = scratch + shift;
        const Vector area = hn::Sub(hn::LoadU(d, problem.shape_totals + shift + problem.slices),
                                    hn::LoadU(d, problem.shape_totals + shift));
        // Two sums hide the latency of the multiply-add.
        Vector even = hn::Neg(hn::Mul(level, area));
        Vector odd = hn::Zero(d);
        int k = 0;
        for (; k + 1 < problem.slices; k += 2) {
            even = hn::MulAdd(hn::Set(d, problem.counts[k]), hn::LoadU(d, weights + k), even);
            odd = hn::MulAdd(hn::Set(d, problem.counts[k + 1]), hn::LoadU(d, weights + k + 1), odd);
        }
        if (k < problem.slices) {
            even = hn::MulAdd(hn::Set(d, problem.counts[k]), hn::LoadU(d, weights + k), even);
        }
        hn::StoreU(hn::Add(even, odd), d, results + shift);
    }
}

} // namespace lf::timing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lf::timing {

// NOLINTBEGIN(readability-identifier-naming): Highway names the tables.
HWY_EXPORT(sum_bytes);
HWY_EXPORT(sum_words);
HWY_EXPORT(accumulate_bytes);
HWY_EXPORT(accumulate_words);
HWY_EXPORT(accumulate_floats);
HWY_EXPORT(kuiper);
HWY_EXPORT(rises_of);
HWY_EXPORT(peaks_of);
HWY_EXPORT(correlate);
// NOLINTEND(readability-identifier-naming)

void sum_slices(const std::uint8_t* data, std::ptrdiff_t stride, int slices, int pixels,
                float* sums) {
    HWY_DYNAMIC_DISPATCH(sum_bytes)(data, stride, slices, pixels, sums);
}

void sum_slices(const std::uint16_t* data, std::ptrdiff_t stride, int slices, int pixels,
                float* sums) {
    HWY_DYNAMIC_DISPATCH(sum_words)(data, stride, slices, pixels, sums);
}

void accumulate(const std::uint8_t* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                float* totals) {
    HWY_DYNAMIC_DISPATCH(accumulate_bytes)(data, stride, slices, rescale, totals);
}

void accumulate(const std::uint16_t* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                float* totals) {
    HWY_DYNAMIC_DISPATCH(accumulate_words)(data, stride, slices, rescale, totals);
}

void accumulate(const float* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                float* totals) {
    HWY_DYNAMIC_DISPATCH(accumulate_floats)(data, stride, slices, rescale, totals);
}

void score_unsteadiness(const BlockSums& blocks, Rescale rescale_total, float least_total,
                        float* scores) {
    HWY_DYNAMIC_DISPATCH(kuiper)(blocks, rescale_total, least_total, scores);
}

void find_rises(const float* totals, int slices, float* rises) {
    HWY_DYNAMIC_DISPATCH(rises_of)(totals, slices, rises);
}

void find_peaks(const float* totals, int slices, int width, float* peaks) {
    HWY_DYNAMIC_DISPATCH(peaks_of)(totals, slices, width, peaks);
}

void log_likelihoods(const ShiftProblem& problem, float* scratch, float* results) {
    HWY_DYNAMIC_DISPATCH(correlate)(problem, scratch, results);
}

} // namespace lf::timing
#endif
