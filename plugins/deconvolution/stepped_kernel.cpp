#include "stepped_kernel.hpp"

#include <algorithm>
#include <cmath>

namespace lf::deconvolution {
namespace {

/// out[i] = sum over the steps of rise * sums[i + direction * delay]. Nearly all the time goes
/// here.
#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
[[gnu::target_clones("avx2", "default")]]
#endif
void weigh_sums(const std::vector<SteppedKernel::Step>& steps, const Lanes* sums, int direction,
                Series& out) {
    for (Lanes& result : out) {
        std::array<float, lanes> total; // Unrolled loops keep it in registers.
#pragma GCC unroll 32
        for (int lane = 0; lane < lanes; ++lane) {
            total[lane] = 0;
        }
        for (const SteppedKernel::Step& step : steps) {
            const float* sum = sums[direction * step.delay].data();
#pragma GCC unroll 32
            for (int lane = 0; lane < lanes; ++lane) {
                total[lane] += step.rise * sum[lane];
            }
        }
#pragma GCC unroll 32
        for (int lane = 0; lane < lanes; ++lane) {
            result[lane] = total[lane];
        }
        ++sums;
    }
}

void clear_rounding_errors(Series& series) {
    for (Lanes& values : series) {
        values = values.max(0);
    }
}

} // namespace

SteppedKernel::SteppedKernel(const GateProfile& profile, double step_ns, int slices) {
    constexpr float tolerance = 0.01F; // Of the level, and below any one pixel's noise.
    const auto last = static_cast<double>(profile.values.size() - 1);
    float height = 0;
    for (int delay = 1 - slices; delay < slices; ++delay) {
        const double position = (delay * step_ns - profile.start_ns) / profile.step_ns;
        const auto sample = static_cast<std::size_t>(std::clamp(std::round(position), 0.0, last));
        const float value = position < 0 ? 0 : std::max(profile.values[sample], 0.0F);
        if (std::abs(value - height) > tolerance || (value == 0 && height != 0)) {
            steps_.push_back({delay, value - height});
            margin_ = std::max(margin_, std::abs(delay));
            height = value;
        }
    }
    sums_.assign(slices + 2 * margin_, Lanes::Zero());
}

void SteppedKernel::convolve(const Series& x, Series& y) {
    Lanes total = Lanes::Zero();
    auto sum = std::fill_n(sums_.begin(), margin_, total);
    for (const Lanes& value : x) {
        *sum++ = total += value;
    }
    std::fill_n(sum, margin_, total);
    weigh_sums(steps_, &sums_[margin_], -1, y);
    clear_rounding_errors(y);
}

void SteppedKernel::correlate(const Series& y, Series& x) {
    Lanes total = Lanes::Zero();
    auto sum = std::fill_n(sums_.rbegin(), margin_, total);
    for (std::size_t k = y.size(); k-- > 0;) {
        *sum++ = total += y[k];
    }
    std::fill_n(sum, margin_, total);
    weigh_sums(steps_, &sums_[margin_], 1, x);
    clear_rounding_errors(x);
}

} // namespace lf::deconvolution
