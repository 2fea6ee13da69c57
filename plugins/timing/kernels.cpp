#include "kernels.hpp"

#include <algorithm>
#include <array>
#include <limits>

// Memory, not arithmetic, limits these loops, so wider or in-between sets would gain nothing.
#define HWY_DISABLED_TARGETS                                                                       \
    (HWY_AVX3 | HWY_AVX3_DL | HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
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

/// Adds a few slices to `sums`, and fetches those `ahead`. More streams than this would fight over
/// the same cache sets.
template <int Slices, class Wide, class T>
HWY_INLINE void add_slices(const T* data, std::ptrdiff_t stride, int ahead, int pixels,
                           Wide* sums) {
    constexpr int line_pixels = 64 / sizeof(T);
    const hn::CappedTag<Wide, group_size> wide;
    const hn::Rebind<T, decltype(wide)> narrow;
    for (int line = 0; line < pixels; line += line_pixels) {
#pragma GCC unroll 4
        for (int k = 0; k < Slices; ++k) {
            hwy::Prefetch(data + (k + ahead) * stride + line);
        }
        const int end = std::min(line + line_pixels, pixels);
        for (int p = line; p < end; p += static_cast<int>(hn::Lanes(wide))) {
            auto sum = hn::LoadU(wide, sums + p);
#pragma GCC unroll 4
            for (int k = 0; k < Slices; ++k) {
                sum = hn::Add(sum, hn::PromoteTo(wide, hn::LoadU(narrow, data + k * stride + p)));
            }
            hn::StoreU(sum, wide, sums + p);
        }
    }
}

template <class Wide, class T>
void sum_widened(const T* data, std::ptrdiff_t stride, int slices, int pixels, float* sums) {
    constexpr int chunk = 4096;
    std::array<Wide, chunk> partial;
    for (int first = 0; first < pixels; first += chunk) {
        const int count = std::min(chunk, pixels - first);
        std::fill_n(partial.begin(), count, 0);
        int k = 0;
        for (; k + 4 <= slices; k += 4) {
            add_slices<4>(data + k * stride + first, stride, k + 8 <= slices ? 4 : 0, count,
                          partial.data());
        }
        for (; k < slices; ++k) {
            add_slices<1>(data + k * stride + first, stride, 0, count, partial.data());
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

template <class T>
void accumulate(const T* data, std::ptrdiff_t stride, int slices, Rescale rescale, float* totals) {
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

void kuiper(const BlockSums& blocks, Rescale rescale_total, float least_total, float* scores) {
    const Floats d;
    const Vector factor = hn::Set(d, rescale_total.factor);
    for (int p = 0; p < blocks.pixels; p += lanes()) {
        Vector total = hn::Zero(d);
        for (int b = 0; b < blocks.blocks; ++b) {
            total = hn::Add(total, hn::LoadU(d, blocks.sums + b * blocks.stride + p));
        }
        Vector excess = hn::Zero(d);
        Vector lowest = excess;
        Vector highest = excess;
        for (int b = 0; b < blocks.blocks; ++b) {
            const Vector sum = hn::LoadU(d, blocks.sums + b * blocks.stride + p);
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
    const Vector background = hn::Set(d, problem.background);
    const Vector per_frame = hn::Set(d, 1 / problem.frames);
    const Vector per_reference = hn::Set(d, 1 / problem.reference);
    const bool far_from_saturation = problem.background + problem.level < 0.7F * problem.frames;
    for (int j = 0; j < problem.slices + problem.shifts - 1; j += lanes()) {
        const Vector rate = hn::MulAdd(hn::LoadU(d, problem.shape + j), level, background);
        const Vector x = hn::Mul(rate, per_frame);
        Vector weight;
        if (far_from_saturation) { // log((e^x - 1) / x) = x / 2 + x^2 / 24 - x^4 / 2880 + ...
            const Vector cubic =
                hn::MulAdd(hn::Mul(x, x), hn::Set(d, -1.0F / 2880), hn::Set(d, 1.0F / 24));
            weight = hn::MulAdd(x, hn::MulAdd(x, cubic, hn::Set(d, 0.5F)),
                                hn::Log(d, hn::Mul(rate, per_reference)));
        } else {
            const Vector misses = hn::Expm1(d, hn::Neg(hn::Min(x, hn::Set(d, 30.0F))));
            const Vector scale = hn::Set(d, -problem.frames / problem.reference);
            weight = hn::Add(x, hn::Log(d, hn::Mul(misses, scale)));
        }
        hn::StoreU(weight, d, scratch + j);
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

// A constant, since code that filled it at load time might use instructions that the machine lacks.
constexpr Kernels table{HWY_STR(HWY_NAMESPACE),
                        sum_widened<std::uint16_t, std::uint8_t>,
                        sum_widened<std::int32_t, std::uint16_t>,
                        accumulate<std::uint8_t>,
                        accumulate<std::uint16_t>,
                        accumulate<float>,
                        kuiper,
                        rises_of,
                        peaks_of,
                        correlate};

} // namespace lf::timing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lf::timing {

// Highway's own dispatch lives in a library that spends 5 ms calibrating a timer as it loads.
std::vector<Kernels> available_kernels() {
    std::vector<Kernels> all;
#if HWY_TARGETS & HWY_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("bmi2")) {
        all.push_back(N_AVX2::table);
    }
#endif
#if HWY_TARGETS & HWY_SSE4
    if (__builtin_cpu_supports("sse4.2")) {
        all.push_back(N_SSE4::table);
    }
#endif
    all.push_back(HWY_STATIC_DISPATCH(table));
    return all;
}

} // namespace lf::timing
#endif
