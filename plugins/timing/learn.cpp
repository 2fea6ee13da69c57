#include "learn.hpp"

#include "locate.hpp"
#include "noise.hpp"

#include <tbb/parallel_for.h>

#include <array>

namespace lf::timing {
namespace {

struct Aligned {
    const Trace* trace = nullptr;
    Return found;
};

SliceRange window_around(const Trace& trace, float middle, int width) {
    const auto begin = static_cast<int>(std::lround(middle - 0.5F * static_cast<float>(width - 1)));
    return trace.clip({begin, begin + width});
}

/// The stretch from `begin` that stands furthest above the trace's mean.
SliceRange raised_stretch(const Trace& trace, int begin) {
    const float mean = trace.mean({0, trace.slices()});
    const int last = trace.wraps() ? begin + trace.slices() - 1 : trace.slices();
    SliceRange best{begin, begin};
    float most = 0;
    for (int end = begin + 1; end <= last; ++end) {
        const float excess = trace.sum({begin, end}) - mean * static_cast<float>(end - begin);
        if (excess > most) {
            most = excess;
            best.end = end;
        }
    }
    return best;
}

/// A return as it looks without a shape: a raised stretch, against all the rest.
std::optional<Return> rough_return(const Example& example, Response response, int guess_width,
                                   float frames) {
    const Trace& trace = example.trace;
    const SliceRange raised =
        response == Response::edge
            ? raised_stretch(trace, static_cast<int>(std::lround(example.guess + 0.5F)))
            : window_around(trace, example.guess, guess_width);
    const auto rest = static_cast<float>(trace.slices() - raised.size());
    if (raised.size() == 0 || rest < 1 || (example.guess < 1 && !trace.wraps())) {
        return std::nullopt;
    }
    const float high = undo_pile_up(trace.mean(raised), frames);
    const float low =
        undo_pile_up((trace.sum({0, trace.slices()}) - trace.sum(raised)) / rest, frames);
    const float variance = high / static_cast<float>(raised.size()) + std::max(low, 0.0F) / rest;
    if (!(high > low && (high - low) * (high - low) > 16 * variance)) {
        return std::nullopt;
    }
    const float sigma =
        response == Response::edge ? 2 * (high + low) / (high - low) / (high - low) : 0;
    return Return{example.guess, sigma + 0.3F, high - low, low};
}

/// Evenly spread, nearly normal deviates. Traces aligned at their best times share their noise, and
/// give too sharp a mean; drawing each time from its posterior cures that (stochastic EM).
float spread_normal(std::size_t index) {
    const double uniform = std::fmod(0.5 + 0.7548776662 * static_cast<double>(index), 1.0);
    return static_cast<float>(4.91 * (std::pow(uniform, 0.14) - std::pow(1 - uniform, 0.14)));
}

std::vector<float> blurred(const std::vector<float>& values, float sigma_samples) {
    const int radius = static_cast<int>(3.5F * sigma_samples) + 1;
    const auto size = static_cast<int>(values.size());
    std::vector<float> result(values.size());
    for (int offset = -radius; offset <= radius; ++offset) {
        const float z = static_cast<float>(offset) / sigma_samples;
        const float weight = std::exp(-0.5F * z * z);
        const int end = std::min(size, size - offset);
        for (int i = std::max(0, -offset); i < end; ++i) {
            result[i] += weight * values[i + offset];
        }
    }
    return result;
}

/// Sums of aligned traces, whose ratio is their mean shape.
class Pile {
public:
    static constexpr float usual_noise = 0.03F;

    Pile(std::vector<Aligned> pixels, float frames)
        : signal_(pixels.front().trace->slices()), levels_(signal_.reach) {
        std::sort(pixels.begin(), pixels.end(),
                  [](const Aligned& a, const Aligned& b) { return a.found.level < b.found.level; });
        // Near saturation the counts say little about the rate.
        const std::size_t least_kept = (pixels.size() + 4) / 5;
        while (pixels.size() > least_kept &&
               pixels.back().found.level + pixels.back().found.background > 1.2F * frames) {
            pixels.pop_back();
        }
        // The brightest are often glare, which must not outvote the rest.
        const float full_vote_level = pixels[pixels.size() * 3 / 4].found.level;
        for (int count = 0; count < 1024 && static_cast<float>(count) <= frames; ++count) {
            rates_.push_back(undo_pile_up(static_cast<float>(count), frames));
        }
        for (const Aligned& pixel : pixels) {
            add(pixel, std::min(1.0F, full_vote_level / pixel.found.level), frames);
        }
    }

    /// The least smoothing that leaves the mean with no more than `usual_noise`.
    float least_bandwidth() const {
        return variance_ / (votes_ * votes_) / (2.5F * usual_noise * usual_noise);
    }

    /// The mean squared error of the times, in slices.
    float misalignment() const { return misalignment_ / votes_; }

    /// Smooths with a Gaussian, and adds the smoothed remainder to restore what that rounded off.
    Curve mean(float bandwidth_slices) const {
        const float sigma = bandwidth_slices * Curve::per_slice;
        const std::vector<float> support = blurred(levels_.values, sigma);
        const float least_support = 0.03F * support[signal_.origin()];
        Curve curve(signal_.reach);
        curve.noise = usual_noise * std::sqrt(least_bandwidth() / bandwidth_slices);
        std::vector<float> remainder = signal_.values;
        for (int pass = 0; pass < 2; ++pass) {
            const std::vector<float> smooth = blurred(remainder, sigma);
            for (int i = 0; i < curve.size(); ++i) {
                curve.values[i] += support[i] > 0 ? smooth[i] / support[i] : 0;
                remainder[i] = signal_.values[i] - curve.values[i] * levels_.values[i];
            }
        }
        // Few pixels see the far ends, so the curve stays level there.
        for (const int step : {-1, 1}) {
            for (int i = curve.origin() + step; i >= 0 && i < curve.size(); i += step) {
                if (!(support[i] > least_support)) {
                    curve.values[i] = curve.values[i - step];
                }
            }
        }
        return curve;
    }

private:
    void add(const Aligned& pixel, float vote, float frames) {
        const Return& found = pixel.found;
        votes_ += vote * found.level;
        variance_ += vote * vote * (0.5F * found.level + found.background);
        misalignment_ += vote * found.level * found.sigma * found.sigma;

        const Trace& trace = *pixel.trace;
        const auto slice = static_cast<int>(std::floor(pixel.found.time));
        const int reach = signal_.reach - 2;
        const SliceRange range = trace.clip({slice - reach, slice + reach});
        const float first = (static_cast<float>(range.begin) - pixel.found.time) * Curve::per_slice;
        auto sample = static_cast<int>(std::lround(first)) + signal_.origin();
        for (int k = range.begin; k < range.end; ++k, sample += Curve::per_slice) {
            const float count = trace[k];
            const bool tabled = count >= 0 && count < static_cast<float>(rates_.size()) &&
                                count == static_cast<float>(static_cast<int>(count));
            const float rate =
                tabled ? rates_[static_cast<int>(count)] : undo_pile_up(count, frames);
            signal_.values[sample] += vote * (rate - pixel.found.background);
            levels_.values[sample] += vote * pixel.found.level;
        }
    }

    Curve signal_;
    Curve levels_;
    float votes_ = 0;
    float variance_ = 0;
    float misalignment_ = 0;
    std::vector<float> rates_; ///< Of each whole count.
};

} // namespace

std::optional<Shape> learn_shape(const std::vector<Example>& examples, Response response,
                                 int guess_width, float frames, float dark) {
    constexpr int most_rounds = 12;
    std::optional<Shape> shape;
    std::vector<std::optional<Return>> returns(examples.size());
    for (int round = 0; round < most_rounds; ++round) {
        const tbb::blocked_range<std::size_t> all(0, examples.size(), 32);
        tbb::parallel_for(all, [&](const tbb::blocked_range<std::size_t>& some) {
            std::optional<Locator> locate;
            if (shape) {
                locate.emplace(*shape, frames, dark);
            }
            for (std::size_t i = some.begin(); i < some.end(); ++i) {
                const Example& example = examples[i];
                const float guess = returns[i] ? returns[i]->time : example.guess;
                returns[i] = locate ? (*locate)(example.trace, guess)
                                    : rough_return(example, response, guess_width, frames);
            }
        });
        std::vector<Aligned> aligned;
        for (std::size_t i = 0; i < examples.size(); ++i) {
            if (returns[i]) {
                aligned.push_back({&examples[i].trace, *returns[i]});
                aligned.back().found.time += returns[i]->sigma * spread_normal(i);
            }
        }
        if (aligned.empty()) {
            break;
        }
        const Pile pile(std::move(aligned), frames);
        const float least =
            std::min(pile.least_bandwidth(), 0.02F * float(examples[0].trace.slices()));
        const float width = shape
                                ? shape->width
                                : measure_feature(pile.mean(std::max(least, 0.6F)), response).width;
        // Rough times all fall between slices, so the first mean must bridge a whole slice.
        shape.emplace(pile.mean(std::max({0.45F * width, least, shape ? 0.3F : 0.5F})), response);
        // Each round leaves about this share of the shape's error.
        const float left = std::min(2 * pile.misalignment() / (shape->width * shape->width), 0.7F);
        if (round > 0 && std::pow(left, static_cast<float>(round)) < 0.03F) {
            break;
        }
    }
    return shape;
}

bool scans_wrap(const std::vector<Trace>& traces) {
    int both = 0;
    int one = 0;
    for (const Trace& trace : traces) {
        const int slices = trace.slices();
        const int length = std::max(slices / 50, 1);
        const float mean = trace.mean({0, slices});
        const float noise = std::sqrt(std::max(mean, 0.0F) / static_cast<float>(length));
        const float first = trace.mean({0, length}) - mean;
        const float last = trace.mean({slices - length, slices}) - mean;
        // Some cameras raise just their first and last images, which is no gate.
        const int inner = std::min(3 * length, slices);
        const float further =
            std::max(trace.mean({length, inner}), trace.mean({slices - inner, slices - length})) -
            mean;
        if (std::max(first, last) > 2 * noise && further > std::max(first, last) / 2) {
            both += std::min(first, last) > 0 ? 1 : 0;
            one += std::min(first, last) < -2 * noise ? 1 : 0;
        }
    }
    return both >= 3 && both > 5 * one;
}

float peak_score(const Trace& trace, float middle, int width) {
    const SliceRange window = window_around(trace, middle, width);
    const float expected = trace.mean({0, trace.slices()}) * static_cast<float>(window.size());
    const float seen = trace.sum(window);
    if (!(seen > expected && expected > 0 && std::isfinite(seen))) {
        return 0;
    }
    return std::sqrt(std::max(2 * (seen * std::log(seen / expected) - (seen - expected)), 0.0F));
}

int clearest_peak_width(const std::vector<TraceGroup>& groups) {
    int best = 1;
    float most = 0;
    for (int width = 1; width <= groups.front().slices / 4; width += (width + 1) / 2) {
        float evidence = 0;
        for (const TraceGroup& group : groups) {
            std::array<float, group_size> peaks{};
            kernels().find_peaks(group.totals.data(), group.slices, width, peaks.data());
            for (int lane = 0; lane < group_size; ++lane) {
                evidence += std::max(peak_score(group.trace(lane), peaks[lane], width) - 5, 0.0F);
            }
        }
        if (evidence > most) {
            most = evidence;
            best = width;
        }
    }
    return best;
}

} // namespace lf::timing
