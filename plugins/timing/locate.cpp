#include "locate.hpp"

#include "noise.hpp"

#include <array>
#include <span>

namespace lf::timing {
namespace {

// Twice the log likelihood ratio that a return needs: 4.5 standard errors for an edge, which has
// already passed a test of the whole trace, and 6 for a peak, which has many places to be by
// chance.
constexpr float least_edge_deviance = 20;
constexpr float least_peak_deviance = 38;

// With fewer empty frames than this, the plateau gives only a lower limit of the level.
constexpr float least_misses = 12;

/// Whether `lit` counts in `share` of the slices, and `quiet` in the rest, differ in rate.
bool differ(float lit, float quiet, float share, float least_deviance) {
    const float total = lit + quiet;
    const float excess = lit - share * total;
    if (!(excess > 0)) {
        return false;
    }
    if (excess * excess > 4 * least_deviance * total) { // Spares most pixels the logarithms.
        return true;
    }
    const auto term = [](float seen, float expected) {
        return seen > 0 ? seen * std::log(seen / expected) : 0;
    };
    return 2 * (term(lit, share * total) + term(quiet, (1 - share) * total)) > least_deviance;
}

/// Without branches, which noise would make unpredictable.
int highest(std::span<const float> values) {
    int best = 0;
    float most = values[0];
    for (int i = 1; i < std::ssize(values); ++i) {
        best += static_cast<int>(values[i] > most) * (i - best);
        most = std::max(most, values[i]);
    }
    return best;
}

/// e^x for x up to 0, within 0.05% of 1, as the eighth power of a short series in -x / 8.
float quick_exp(float x) {
    const float y = std::min(-x / 8, 8.0F);
    float power = 1 / (1 + y * (1 + y * (0.5F + y * (1.0F / 6 + y / 22))));
    power *= power;
    power *= power;
    return power * power;
}

struct Moments {
    float mean;
    float variance;
    float log_mass;
};

/// Of a density whose logarithm is sampled finely enough to sum.
Moments summed_moments(std::span<const float> logs, int best) {
    float mass = 0;
    float first = 0;
    float second = 0;
    const auto count = static_cast<int>(logs.size());
#pragma omp simd reduction(+ : mass, first, second)
    for (int i = 0; i < count; ++i) {
        const float density = quick_exp(logs[i] - logs[best]);
        const auto offset = static_cast<float>(i - best);
        mass += density;
        first += density * offset;
        second += density * offset * offset;
    }
    const float mean = first / mass;
    return {mean, std::max(second / mass - mean * mean, 1.0F / 48), std::log(mass)};
}

/// Of a density narrower than its samples, from the quartic through five logarithms around the top.
std::optional<Moments> interpolated_moments(const float* at) {
    const float d1 = (8 * (at[1] - at[-1]) - (at[2] - at[-2])) / 12;
    const float near = (at[1] - at[0]) + (at[-1] - at[0]);
    const float far = (at[2] - at[0]) + (at[-2] - at[0]);
    const float d2 = (16 * near - far) / 12;
    const float d3 = ((at[2] - at[-2]) - 2 * (at[1] - at[-1])) / 2;
    const float d4 = far - 4 * near;
    float x = 0;
    float curvature = d2;
    for (int step = 0; step < 3; ++step) {
        x -= (d1 + x * (d2 + x * (d3 / 2 + x * d4 / 6))) / curvature;
        curvature = d2 + x * (d3 + x * d4 / 2);
    }
    if (!(std::abs(x) < 1 && curvature < -1)) {
        return std::nullopt;
    }
    const float variance = -1 / curvature;
    const float height = x * (d1 + x * (d2 / 2 + x * (d3 / 6 + x * d4 / 24)));
    return Moments{x + 0.5F * (d3 + x * d4) * variance * variance, variance,
                   height + 0.5F * std::log(6.2832F * variance)};
}

} // namespace

Locator::Locator(const Shape& shape, float frames, float dark)
    : shape_(shape), frames_(frames), dark_(dark), counts_(shape.timed.size() + Shape::max_shifts),
      scratch_(counts_.size() + Shape::max_shifts + shift_block),
      trials_(static_cast<std::size_t>(Shape::max_shifts) * shape.phases) {}

std::optional<Locator::Rates> Locator::measure_rates(const Trace& trace, int slice) const {
    const SliceRange lit = trace.clip(shape_.lit.shifted(slice));
    if (lit.size() < std::min(shape_.lit.size(), 3)) {
        return std::nullopt;
    }
    const SliceRange before = trace.clip(shape_.before.shifted(slice));
    const SliceRange after = trace.wraps() ? SliceRange{slice, slice} // The same slices again.
                                           : trace.clip(shape_.after.shifted(slice));
    const auto lit_slices = static_cast<float>(lit.size());
    const float lit_counts = trace.sum(lit);
    const float lit_shape = shape_.sum(lit.shifted(-slice)) / lit_slices;
    auto quiet_slices = static_cast<float>(before.size() + after.size());
    float quiet_counts = std::max(trace.sum(before) + trace.sum(after), 0.0F);
    float quiet_shape = shape_.sum(before.shifted(-slice)) + shape_.sum(after.shifted(-slice));
    if (quiet_slices == 0) {
        quiet_slices = 4;
        quiet_counts = dark_ * quiet_slices;
    }
    quiet_shape /= quiet_slices;

    const bool edge = shape_.response == Response::edge;
    if (lit_shape < quiet_shape + 0.02F ||
        !differ(lit_counts, quiet_counts, lit_slices / (lit_slices + quiet_slices),
                edge ? least_edge_deviance : least_peak_deviance)) {
        return std::nullopt;
    }
    const float trials = lit_slices * frames_;
    const float lit_rate = undo_pile_up(lit_counts, trials) / lit_slices;
    const float quiet_rate = undo_pile_up(quiet_counts, quiet_slices * frames_) / quiet_slices;
    const float excess = lit_rate - quiet_rate;
    const float level = excess / (lit_shape - quiet_shape);
    const float misses = std::max(trials - lit_counts, 0.0F);
    const float variance = lit_counts * trials / (misses + 0.5F) / (lit_slices * lit_slices) +
                           quiet_rate / quiet_slices;
    if (!(level > 0 && std::isfinite(level))) {
        return std::nullopt;
    }
    return Rates{level, std::max(quiet_rate - level * quiet_shape, 0.0F),
                 variance / (excess * excess), misses, trials};
}

void Locator::take_window(const Trace& trace, int slice, const Rates& rates) {
    // The error of the time if the rate were that at half height, with a tail for faint returns.
    const float width = shape_.width;
    const float blur = (rates.level + 4 * rates.background) / (rates.level * rates.level);
    const float expected_sigma = std::sqrt(width * blur) + blur;
    const float span = rates.misses < least_misses ? 5 * width : 9 * expected_sigma + 0.8F * width;
    const int blocks = static_cast<int>(std::min<float>(span, Shape::max_shifts - 1)) / shift_block;
    const int shifts = (blocks + 1) * shift_block;

    latest_ = slice + shifts / 2;
    window_ = trace.clip(
        {shape_.timed.begin + slice - shifts / 4, shape_.timed.end + slice + shifts / 4});

    // A floor under the background, added to model and counts alike, keeps the shape's uncertain
    // foot from ruling the fit.
    const float added =
        std::max(0.003F * std::min(rates.level, frames_) + 0.02F - rates.background, 0.0F);
    trace.copy(window_, {1 - added / frames_, added}, counts_.data());
    problem_ = {.counts = counts_.data(),
                .slices = window_.size(),
                .shifts = shifts,
                .background = rates.background + added,
                .frames = frames_,
                .reference = std::min(rates.level + rates.background, frames_)};
}

Locator::Posterior Locator::posterior(float level) {
    const int phases = shape_.phases;
    const int count = problem_.shifts * phases;
    problem_.level = level;
    for (int phase = 0; phase < phases; ++phase) {
        std::array<float, Shape::max_shifts> logs;
        problem_.shape = shape_.values(phase, window_.begin - latest_);
        problem_.shape_totals = shape_.totals(phase, window_.begin - latest_);
        kernels().log_likelihoods(problem_, scratch_.data(), logs.data());
        for (int shift = 0; shift < problem_.shifts; ++shift) {
            trials_[count - (shift + 1) * phases + phase] = logs[shift];
        }
    }

    const std::span<const float> logs(trials_.data(), count);
    const int best = highest(logs);
    const bool inside = best >= 2 && best + 2 < count;
    std::optional<Moments> moments;
    if (inside && 2 * logs[best] - logs[best - 1] - logs[best + 1] > 2) {
        moments = interpolated_moments(&logs[best]);
    }
    if (!moments) {
        moments = summed_moments(logs, best);
    }
    const float step = 1 / static_cast<float>(phases);
    return {static_cast<float>(latest_ - problem_.shifts + 1) +
                (static_cast<float>(best) + moments->mean) * step,
            moments->variance * step * step, logs[best] + moments->log_mass,
            inside && std::max(logs.front(), logs.back()) < logs[best] - 4};
}

// A saturated plateau hides the level, and a brighter return reads earlier. Only the steepness of
// the rise tells them apart, so average over levels.
Locator::Posterior Locator::saturated_posterior(Rates& rates) {
    constexpr int steps = 12;
    std::array<Posterior, steps> each{};
    std::array<float, steps> levels{};
    int best = 0;
    for (int i = 0; i < steps; ++i) {
        levels[i] = rates.level * std::pow(1.22F, static_cast<float>(i - 1));
        const float x = (levels[i] + rates.background) / frames_;
        each[i] = posterior(levels[i]);
        each[i].log_evidence -= rates.misses * x + rates.trials * std::exp(-x);
        best = each[i].log_evidence > each[best].log_evidence ? i : best;
    }
    float mass = 0;
    float first = 0;
    float second = 0;
    float level = 0;
    for (int i = 0; i < steps; ++i) {
        const float weight = std::exp(each[i].log_evidence - each[best].log_evidence);
        const float offset = each[i].mean - each[best].mean;
        mass += weight;
        first += weight * offset;
        second += weight * (offset * offset + each[i].variance);
        level += weight * levels[i];
    }
    rates.level = level / mass;
    rates.log_level_variance = 0;
    const float mean = first / mass;
    const float doubt = 0.1F * shape_.width; // All rests on the shape's foot, its least known part.
    return {each[best].mean + mean, second / mass - mean * mean + doubt * doubt, 0,
            each[best].contained};
}

std::optional<Return> Locator::operator()(const Trace& trace, float guess) {
    constexpr int attempts = 5;
    const auto slices = static_cast<float>(trace.slices());
    for (int attempt = 1; attempt <= attempts && guess > -2 && guess < slices + 2; ++attempt) {
        const auto slice = static_cast<int>(std::floor(guess));
        std::optional<Rates> rates = measure_rates(trace, slice);
        if (!rates) {
            break;
        }
        take_window(trace, slice, *rates);
        const Posterior found =
            rates->misses < least_misses ? saturated_posterior(*rates) : posterior(rates->level);
        const float moved = std::abs(found.mean - guess);
        guess = found.mean;
        if (trace.wraps()) {
            guess -= trace.period() * std::floor(guess / trace.period());
        }
        const bool settled = found.contained ? moved < 1 + shape_.width : moved < 1;
        if (settled || (attempt == attempts && found.contained)) {
            if (!(guess >= 0)) {
                break;
            }
            // Too high a level makes an edge read late, by about its width; less so with pile-up.
            const float lever = shape_.response == Response::edge
                                    ? 1.1F * shape_.width / (1 + 0.3F * rates->level / frames_)
                                    : 0;
            return Return{guess,
                          std::sqrt(found.variance + lever * lever * rates->log_level_variance),
                          rates->level, rates->background};
        }
    }
    return std::nullopt;
}

} // namespace lf::timing
