#include "pile.hpp"

#include <lightflow/pile_up.hpp>

#include <tbb/parallel_invoke.h>

namespace lf::timing {
namespace {

// Beyond this many photons a frame, the counts say little about the rate.
constexpr float most_photons_a_frame = 1.2F;

// Where fewer than this share of the pixels have slices, the mean is not known.
constexpr float least_support = 0.03F;

} // namespace

Pile::Pile(std::vector<Aligned> pixels, float frames)
    : signal_(pixels.front().trace.slices()), levels_(signal_.reach) {
    std::ranges::sort(pixels, {}, [](const Aligned& pixel) { return pixel.found.level; });
    constexpr std::size_t one_kept_in = 5; // Even if all saturate.
    const std::size_t least_kept = pixels.size() / one_kept_in + 1;
    while (pixels.size() > least_kept &&
           pixels.back().found.level + pixels.back().found.background >
               most_photons_a_frame * frames) {
        pixels.pop_back();
    }
    constexpr int tabled_counts = 1024;
    for (int count = 0; count < tabled_counts; ++count) {
        rates_.push_back(undo_pile_up(static_cast<float>(count), frames));
    }
    // The brightest are often glare and the faintest halo, and neither must outvote the rest.
    const float typical = pixels[pixels.size() * 3 / 4].found.level;
    for (const Aligned& pixel : pixels) {
        add(pixel, std::min(pixel.found.level / typical, typical / pixel.found.level), frames);
    }
}

void Pile::add(const Aligned& pixel, float vote, float frames) {
    const Return& found = pixel.found;
    votes_ += vote * found.level;
    variance_ += vote * vote * (0.5F * found.level + found.background);
    misalignment_ += vote * found.level * found.sigma * found.sigma;

    const auto slice = static_cast<int>(std::floor(found.time));
    const int reach = signal_.reach - 2;
    const SliceRange range = SliceRange{slice - reach, slice + reach}.within(pixel.trace.all());
    const float first = (static_cast<float>(range.begin) - found.time) * Curve::per_slice;
    auto sample = static_cast<int>(std::lround(first)) + signal_.origin();
    for (int k = range.begin; k < range.end; ++k, sample += Curve::per_slice) {
        const float count = pixel.trace[k];
        const bool tabled = count >= 0 && count < static_cast<float>(rates_.size()) &&
                            count == static_cast<float>(static_cast<int>(count));
        const float rate = tabled ? rates_[static_cast<int>(count)] : undo_pile_up(count, frames);
        signal_.values[sample] += vote * (rate - found.background);
        levels_.values[sample] += vote * found.level;
    }
}

float Pile::bandwidth_for(float noise) const {
    constexpr float slices_per_bandwidth = 2.1F; // That a local parabola averages over.
    return variance_ / (votes_ * votes_) / (slices_per_bandwidth * noise * noise);
}

std::optional<float> Pile::parabola_at(int sample, const std::vector<float>& kernel) const {
    const int radius = static_cast<int>(kernel.size()) - 1;
    std::array<double, 5> w{}; // Moments of the weights, and of the signal.
    std::array<double, 3> y{};
    double whole = 0;
    for (int i = std::max(-radius, -sample); i <= radius && sample + i < signal_.size(); ++i) {
        const double x = static_cast<double>(i) / radius;
        const double weight = kernel[std::abs(i)] * levels_.values[sample + i];
        const double signal = kernel[std::abs(i)] * signal_.values[sample + i];
        whole += kernel[std::abs(i)];
        w = {w[0] + weight, w[1] + weight * x, w[2] + weight * x * x, w[3] + weight * x * x * x,
             w[4] + weight * x * x * x * x};
        y = {y[0] + signal, y[1] + signal * x, y[2] + signal * x * x};
    }
    if (!(w[0] > least_support * whole * votes_ / Curve::per_slice)) {
        return std::nullopt;
    }
    constexpr double ridge = 1e-5; // Keeps the parabola tame where it has only two slices.
    const double slopes = w[2] + ridge * w[0];
    const double bends = w[4] + ridge * w[0];
    const std::array cofactors{slopes * bends - w[3] * w[3], w[2] * w[3] - w[1] * bends,
                               w[1] * w[3] - w[2] * slopes};
    return static_cast<float>((cofactors[0] * y[0] + cofactors[1] * y[1] + cofactors[2] * y[2]) /
                              (cofactors[0] * w[0] + cofactors[1] * w[1] + cofactors[2] * w[2]));
}

Curve Pile::mean(float bandwidth_slices) const {
    const float sigma = bandwidth_slices * Curve::per_slice;
    std::vector<float> kernel(static_cast<std::size_t>(4 * sigma) + 2);
    for (std::size_t i = 0; i < kernel.size(); ++i) {
        kernel[i] = std::exp(-0.5F * static_cast<float>(i * i) / (sigma * sigma));
    }
    Curve curve(signal_.reach);
    curve.noise = std::sqrt(bandwidth_for(1) / bandwidth_slices);
    const int origin = curve.origin();
    const int stride = std::max(static_cast<int>(sigma / 3), 1);
    curve.values[origin] = parabola_at(origin, kernel).value_or(0);
    const auto fill_side = [&](int way) {
        bool known = true; // Few pixels see the far ends, so the curve stays level there.
        for (int from = 0; from < origin; from += stride) {
            const int to = std::min(from + stride, origin);
            const float start = curve.values[origin + way * from];
            const auto end = known ? parabola_at(origin + way * to, kernel) : std::nullopt;
            known = end.has_value();
            for (int i = from + 1; i <= to; ++i) {
                const float share = static_cast<float>(i - from) / static_cast<float>(to - from);
                curve.values[origin + way * i] = start + share * (end.value_or(start) - start);
            }
        }
    };
    tbb::parallel_invoke([&] { fill_side(-1); }, [&] { fill_side(1); });
    return curve;
}

} // namespace lf::timing
