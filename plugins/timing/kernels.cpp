#include "kernels.hpp"

#include <algorithm>
#include <array>
#include <limits>

// Each set lengthens the build, and these would gain next to nothing.
#define HWY_DISABLED_TARGETS                                                                       \
    (HWY_AVX3_DL | HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cpp"
#include <hwy/foreach_target.h> // Must precede highway.h.

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lf::timing::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Pixels side by side, and one pixel's samples.
using Floats = hn::CappedTag<float, group_size>;
using Vector = hn::Vec<Floats>;
using SampleFloats = hn::CappedTag<float, sample_block>;
using SampleVector = hn::Vec<SampleFloats>;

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
    HWY_ALIGN std::array<Wide, chunk> partial;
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

/// A count, or its neighbours' if it stands far above the two on each side. An edge never does.
HWY_INLINE Vector without_speck(Vector count, Vector earlier, Vector later) {
    constexpr float speck_score = 6; // In standard errors.
    const Floats d;
    const Vector higher = hn::Max(earlier, later);
    const Vector excess = hn::ZeroIfNegative(hn::Sub(count, higher));
    const Vector variance = hn::Add(hn::Abs(higher), hn::Set(d, 1));
    const auto speck =
        hn::Gt(hn::Mul(excess, excess), hn::Mul(variance, hn::Set(d, speck_score * speck_score)));
    return hn::IfThenElse(speck, higher, count);
}

template <class T>
void accumulate(const T* data, std::ptrdiff_t stride, int slices, Rescale rescale,
                bool without_specks, float* totals) {
    const Floats d;
    const Vector factor = hn::Set(d, rescale.factor);
    const Vector addend = hn::Set(d, rescale.addend);
    for (int p = 0; p < group_size; p += lanes()) {
        Vector count = hn::MulAdd(load_floats(data + p), factor, addend);
        Vector next = hn::MulAdd(load_floats(data + stride + p), factor, addend);
        Vector previous = next;
        Vector earlier = next; // The lesser of the two counts before.
        Vector total = hn::Zero(d);
        hn::StoreU(total, d, totals + p);
        for (int k = 0; k < slices; ++k) {
            const int ahead = k + 2 < slices ? k + 2 : k - 1; // The scan's end is a mirror.
            const Vector after = hn::MulAdd(load_floats(data + ahead * stride + p), factor, addend);
            total =
                hn::Add(total, without_specks ? without_speck(count, earlier, hn::Min(next, after))
                                              : count);
            hn::StoreU(total, d, totals + (k + 1) * group_size + p);
            earlier = hn::Min(previous, count);
            previous = count;
            count = next;
            next = after;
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
        Vector lowest = hn::LoadU(d, totals + p);
        const Vector mean = hn::Div(hn::Sub(hn::LoadU(d, totals + slices * group_size + p), lowest),
                                    hn::Set(d, static_cast<float>(slices)));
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

/// A box around a place, and the inverse of its size. One that lies outside the scan reads as dark.
struct Box {
    Box(SliceRange whole, int place, int slices)
        : range(whole.shifted(place).within({0, slices}).shifted(-place)),
          per_slice(1 / static_cast<float>(std::max(range.size(), 1))) {}

    SliceRange range;
    float per_slice;
};
using Boxes = std::array<Box, 3>; // The signal, and its references.

HWY_INLINE Vector box_mean(const float* totals, const Box& box) {
    const Floats d;
    return hn::Mul(hn::Sub(hn::LoadU(d, totals + box.range.end * group_size),
                           hn::LoadU(d, totals + box.range.begin * group_size)),
                   hn::Set(d, box.per_slice));
}

/// The contrast at the place that `totals` points to, or 0 if it could be chance.
HWY_INLINE Vector contrast_in(const float* totals, const Boxes& boxes, const BoxSearch& search) {
    const Floats d;
    const auto& [signal, first, second] = boxes;
    const float chance = search.least_score * search.least_score *
                         (signal.per_slice + std::min(first.per_slice, second.per_slice));
    const Vector high = box_mean(totals, signal);
    const Vector low = hn::Max(box_mean(totals, first), box_mean(totals, second));
    const Vector contrast = hn::Sub(high, low);
    const Vector variance = hn::Mul(hn::Add(high, low), hn::Set(d, 0.5F * chance));
    const auto real = hn::And(hn::Gt(hn::Mul(contrast, contrast), variance),
                              hn::Gt(contrast, hn::Mul(low, hn::Set(d, search.least_share))));
    return hn::IfThenElseZero(real, contrast);
}

/// Lists the places where any pixel's contrast has a local maximum, and returns their number.
HWY_INLINE int list_maxima(const float* totals, int slices, BoxSearch search, Maximum* maxima) {
    const Floats d;
    const SliceRange first = search.references[0];
    const SliceRange second = search.references[1];
    const auto boxes_at = [&](int place) {
        return Boxes{Box(search.signal, place, slices), Box(first, place, slices),
                     Box(second, place, slices)};
    };
    const SliceRange unclipped{-std::min({search.signal.begin, first.begin, second.begin}),
                               slices - std::max({search.signal.end, first.end, second.end})};
    const Boxes whole = boxes_at(unclipped.begin);
    int count = 0;
    Vector before = hn::Zero(d);
    Vector here = before;
    for (int place = search.places.begin; place < search.places.end + search.stride;
         place += search.stride) {
        const float* at = totals + std::min(place, slices) * group_size;
        Vector after = hn::Zero(d);
        if (place < search.places.end) {
            after = place >= unclipped.begin && place < unclipped.end
                        ? contrast_in(at, whole, search)
                        : contrast_in(at, boxes_at(place), search);
        }
        const auto highest =
            hn::And(hn::Gt(here, hn::Zero(d)), hn::Ge(here, hn::Max(before, after)));
        maxima[count].place = static_cast<float>(place - search.stride);
        hn::StoreU(hn::IfThenElseZero(highest, here), d, maxima[count].contrasts.data());
        count += hn::AllFalse(d, highest) ? 0 : 1;
        before = here;
        here = after;
    }
    return count;
}

void boxes_of(const float* totals, int slices, const BoxSearch& search, Maximum* scratch,
              Finds& finds) {
    const Floats d;
    const Vector gap = hn::Set(d, static_cast<float>(search.least_gap));
    for (int p = 0; p < group_size; p += lanes()) {
        const int count = list_maxima(totals + p, slices, search, scratch);
        for (int rank = 0, left = count; rank < max_returns; ++rank) {
            Vector highest = hn::Zero(d);
            Vector where = hn::Set(d, -1);
            for (const Maximum& maximum : std::span(scratch, left)) {
                const Vector place = hn::Set(d, maximum.place);
                const Vector contrast = hn::LoadU(d, maximum.contrasts.data());
                auto better = hn::Gt(contrast, highest);
                for (int earlier = 0; earlier < rank; ++earlier) {
                    const Vector apart = hn::AbsDiff(place, hn::LoadU(d, &finds[earlier][p]));
                    better = hn::And(better, hn::Ge(apart, gap));
                }
                where = hn::IfThenElse(better, place, where);
                highest = hn::IfThenElse(better, contrast, highest);
            }
            hn::StoreU(where, d, &finds[rank][p]);
            left = hn::AllTrue(d, hn::Lt(where, hn::Zero(d))) ? 0 : count;
        }
    }
}

/// e^x - 1 for x from 0, by a short series in x / 8 and three doublings. Beyond 16, where every
/// frame has a hit, it stays level.
HWY_INLINE SampleVector exp_less_one(SampleVector x) {
    const SampleFloats d;
    const SampleVector y = hn::Min(hn::Mul(x, hn::Set(d, 0.125F)), hn::Set(d, 2));
    SampleVector sum = hn::MulAdd(y, hn::Set(d, 1.0F / 24), hn::Set(d, 1.0F / 6));
    sum = hn::MulAdd(y, hn::MulAdd(y, sum, hn::Set(d, 0.5F)), hn::Set(d, 1));
    sum = hn::Mul(y, sum);
    for (int doubling = 0; doubling < 3; ++doubling) {
        sum = hn::Mul(sum, hn::Add(sum, hn::Set(d, 2)));
    }
    return sum;
}

HWY_INLINE float total_of(SampleVector values) {
    return hn::GetLane(hn::SumOfLanes(SampleFloats(), values));
}

// With u = e^(rate / N) - 1, a count k stands for a rate that is k (1 + u) - N u higher, and that
// has the variance N u.
Scoring scoring_of(std::span<const Samples> all, const Rate& rate) {
    const SampleFloats d;
    const SampleVector frames = hn::Set(d, rate.frames);
    const SampleVector background = hn::Set(d, rate.background / rate.frames);
    const SampleVector level = hn::Set(d, rate.level / rate.frames);
    std::array<SampleVector, 9> sums;
    sums.fill(hn::Zero(d));
    auto& [bb, ba, bt, aa, at, tt, b, a, t] = sums;
    for (const Samples& samples : all) {
        for (int k = 0; k < samples.size; k += static_cast<int>(hn::Lanes(d))) {
            const SampleVector shape = hn::LoadU(d, samples.shape + k);
            const SampleVector slope = hn::LoadU(d, samples.slope + k);
            const SampleVector count = hn::LoadU(d, samples.counts + k);
            const SampleVector u = exp_less_one(hn::MulAdd(shape, level, background));
            const SampleVector flicker = hn::Mul(shape, hn::Set(d, rate.flicker * rate.level));
            const SampleVector added =
                hn::MulAdd(flicker, flicker, hn::Set(d, rate.added_variance));
            const SampleVector weight =
                hn::Div(hn::LoadU(d, samples.slices + k), hn::MulAdd(frames, u, added));
            const SampleVector pull = hn::Mul(weight, hn::MulAdd(hn::Sub(count, frames), u, count));
            const SampleVector by_level = hn::Mul(weight, shape);
            const SampleVector by_delay = hn::Mul(weight, slope);
            bb = hn::Add(bb, weight);
            ba = hn::Add(ba, by_level);
            bt = hn::Add(bt, by_delay);
            aa = hn::MulAdd(by_level, shape, aa);
            at = hn::MulAdd(by_level, slope, at);
            tt = hn::MulAdd(by_delay, slope, tt);
            b = hn::Add(b, pull);
            a = hn::MulAdd(pull, shape, a);
            t = hn::MulAdd(pull, slope, t);
        }
    }
    return {total_of(bb), total_of(ba), total_of(bt), total_of(aa), total_of(at),
            total_of(tt), total_of(b),  total_of(a),  total_of(t)};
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
                        boxes_of,
                        scoring_of};

} // namespace lf::timing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lf::timing {

// Highway's own dispatch lives in a library that spends 5 ms calibrating a timer as it loads.
std::vector<Kernels> available_kernels() {
    std::vector<Kernels> all;
#if HWY_TARGETS & HWY_AVX3
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw")) {
        all.push_back(N_AVX3::table);
    }
#endif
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
