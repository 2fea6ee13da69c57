#include "return_fit.hpp"

#include <lightflow/pile_up.hpp>

namespace lf::timing {
namespace {

// The plateau is read until it holds this many photons. More would add little but other light.
constexpr float ample_photons = 2000;

// A pixel without quiet slices is taken to be typically dark, with the weight of so many.
constexpr float assumed_quiet_slices = 4;

// A plateau without an empty frame hides the level. All then rests on the shape's foot.
constexpr float saturating_photons_a_frame = 6;
constexpr float foot_doubt_widths = 0.2F;

constexpr int most_fit_steps = 12;
constexpr float settled_widths = 0.15F; // A step this short leaves under 1% of a width to go.
constexpr float settled_sigmas = 0.25F; // Enough for a faint pixel.
constexpr float settled_level_share = 0.05F;

int phase_of(float time, int slice) {
    return std::clamp(static_cast<int>((time - float(slice)) * Shape::phases), 0,
                      Shape::phases - 1);
}

} // namespace

int box_slices(const Shape& shape, const TimingOptions& options) {
    return std::max(static_cast<int>(std::lround(options.box_widths * shape.width)), 1);
}

float excess_score(float lit, float quiet, float share) {
    const float total = lit + quiet;
    if (!(lit > share * total && std::isfinite(total))) {
        return 0;
    }
    const auto term = [](float seen, float expected) {
        return seen > 0 ? seen * std::log(seen / expected) : 0;
    };
    const float deviance = 2 * (term(lit, share * total) + term(quiet, (1 - share) * total));
    return deviance > 0 ? std::sqrt(deviance) : 0;
}

ReturnFitter::ReturnFitter(const Shape& shape, const Counting& counting,
                           const TimingOptions& options)
    : shape_(shape), counting_(counting), options_(options), box_(box_slices(shape, options)) {}

// The level and the background from plain sums, if the return stands out in them.
std::optional<Return> ReturnFitter::first_estimate(const Trace& trace, int slice,
                                                   SliceRange bounds) const {
    const bool edge = shape_.response == Response::edge;
    const SliceRange core = shape_.plateau.size() > 0 ? SliceRange{box_ / 2 + 1, shape_.plateau.end}
                            : edge                    ? SliceRange{1, box_ + 1}
                                                      : SliceRange{-box_ / 2, box_ / 2 + 2};
    const SliceRange lit = core.shifted(slice).within(bounds);
    const SliceRange early =
        SliceRange{std::min(shape_.before.begin, shape_.timed.begin), edge ? -box_ / 2 : core.begin}
            .shifted(slice)
            .within(bounds);
    const SliceRange late = shape_.after.shifted(slice).within(bounds);
    if (lit.size() == 0) {
        return std::nullopt;
    }
    const auto lit_slices = static_cast<float>(lit.size());
    auto quiet_slices = static_cast<float>(early.size() + late.size());
    float quiet_counts = std::max(trace.sum(early) + trace.sum(late), 0.0F);
    if (quiet_slices == 0) {
        quiet_slices = assumed_quiet_slices;
        quiet_counts = counting_.dark * quiet_slices;
    }
    const float lit_counts = trace.sum(lit);
    // Pile-up makes counts steadier than photons.
    const float quiet_misses = 1 - quiet_counts / (quiet_slices * counting_.frames);
    const float least = (edge ? options_.least_edge_score : options_.least_peak_score) *
                        std::sqrt(std::max(quiet_misses, 1 / counting_.frames));
    const float share = lit_slices / (lit_slices + quiet_slices);
    const float excess = lit_counts - share * (lit_counts + quiet_counts);
    const bool plain = excess > 0 && excess * excess > least * least * (lit_counts + quiet_counts);
    if (!plain && excess_score(lit_counts, quiet_counts, share) < least) {
        return std::nullopt;
    }
    const float high = undo_pile_up(lit_counts, lit_slices * counting_.frames) / lit_slices;
    const float low = undo_pile_up(quiet_counts, quiet_slices * counting_.frames) / quiet_slices;
    const float level = (high - low) / shape_.mean(lit.shifted(-slice));
    return level > 0 && std::isfinite(level) ? std::optional(Return{0, 0, level, low})
                                             : std::nullopt;
}

// The counts in a box across an edge tell its time almost as well as the fit, and save it a step.
float ReturnFitter::time_by_area(const Trace& trace, float guess, SliceRange bounds,
                                 const Return& levels) const {
    const int slice = slice_of(guess);
    const int half = box_ / 2;
    const SliceRange box = SliceRange{-half, half + 1}.shifted(slice);
    if (shape_.plateau.size() == 0 || box.begin < bounds.begin || box.end > bounds.end) {
        return guess;
    }
    const float share =
        (undo_pile_up(trace.mean(box), counting_.frames) - levels.background) / levels.level;
    const float on_time = shape_.mean(box.shifted(-slice));
    const float fall_a_slice = on_time - shape_.mean(box.shifted(-slice - 1));
    const float late = fall_a_slice > 0 ? (on_time - share) / fall_a_slice : 0;
    return static_cast<float>(slice) + std::clamp(late, -float(half), float(half));
}

void ReturnFitter::take_window(const Trace& trace, const Return& now, SliceRange bounds,
                               Window& window) const {
    const int slice = window.slice = slice_of(now.time);
    const int first = slice + shape_.timed.begin;
    const SliceRange timed = shape_.timed.shifted(slice).within(bounds);
    if (timed.size() < shape_.timed.size()) {
        std::ranges::fill(window.slices, 0.0F);
        std::ranges::fill(window.counts, 0.0F);
    }
    for (int k = timed.begin; k < timed.end; ++k) {
        window.counts[k - first] = trace[k];
        window.slices[k - first] = 1;
    }

    SliceRange plateau = shape_.plateau;
    const float ample_slices = std::max(ample_photons / now.level, float(shape_.timed.size()));
    plateau.end = plateau.begin + static_cast<int>(std::min<float>(plateau.size(), ample_slices));
    const std::array far{plateau, shape_.before, shape_.after};
    for (std::size_t i = 0; i < far.size(); ++i) {
        const SliceRange range = far[i].shifted(slice).within(bounds);
        window.far_slices[i] = static_cast<float>(range.size());
        window.far_counts[i] = range.size() > 0 ? trace.mean(range) : 0;
        window.far_shape[i] = i == 0 ? shape_.mean(range.shifted(-slice)) : 0;
    }
    const bool no_dark = first < 0 && window.far_slices[2] == 0;
    window.far_slices[far.size()] = no_dark ? assumed_quiet_slices : 0;
    window.far_counts[far.size()] = counting_.dark;
}

Scoring ReturnFitter::score(const Window& window, const Return& now) const {
    static constexpr std::array<float, sample_block> level_slope{};
    constexpr float least_variance = 0.02F;
    const int phase = phase_of(now.time, window.slice);
    const std::array samples{Samples{window.counts.data(), window.slices.data(),
                                     shape_.values(phase), shape_.slopes(phase),
                                     shape_.padded_size()},
                             Samples{window.far_counts.data(), window.far_slices.data(),
                                     window.far_shape.data(), level_slope.data(), sample_block}};
    const float doubt = options_.shape_doubt * now.level;
    return kernels().score(samples, {now.background, now.level, counting_.frames,
                                     doubt * (1 + doubt) + least_variance, counting_.flicker});
}

// One step of Fisher scoring, from the nearest tabulated delay.
std::optional<Return> ReturnFitter::improved(const Descent& descent, const Return& now) const {
    const Scoring& s = descent.scoring;
    const int slice = descent.window.slice;
    // Eliminates the background, and then the level, which one step may change by about itself.
    const float aa = s.aa - s.ba * s.ba / s.bb + 1 / (now.level * now.level);
    const float at = s.at - s.ba * s.bt / s.bb;
    const float a = s.a - s.ba * s.b / s.bb;
    const float information = s.tt - s.bt * s.bt / s.bb - at * at / aa;
    if (!(information > 0)) {
        return std::nullopt;
    }
    const float longest = now.level * std::max(shape_.width, 0.5F);
    const float by_time =
        std::clamp((s.t - s.bt * s.b / s.bb - at * a / aa) / information, -longest, longest);
    const float by_level = std::max((a - at * by_time) / aa, -0.5F * now.level);
    const float by_background = (s.b - s.ba * by_level - s.bt * by_time) / s.bb;
    return Return{float(slice) + float(phase_of(now.time, slice)) / Shape::phases +
                      by_time / now.level,
                  1 / (now.level * std::sqrt(information)), now.level + by_level,
                  std::max(now.background + by_background, 0.0F)};
}

// Returns whether the fit is over.
bool ReturnFitter::step(Descent& descent) {
    std::optional<Return>& now = returns_[descent.index];
    const std::optional<Return> next = improved(descent, *now);
    if (!next || !std::isfinite(next->time + next->level)) {
        now.reset();
        return true;
    }
    // A few counts, or a shape that does not fit, can make full steps swing to and fro.
    descent.pace /= (next->time - now->time) * descent.moved < 0 ? 2.0F : 1.0F;
    const float moved = descent.pace * (next->time - now->time);
    const float grown = descent.pace * (next->level - now->level);
    now = {now->time + moved, next->sigma, now->level + grown,
           now->background + descent.pace * (next->background - now->background)};
    const float leeway =
        std::max(settled_sigmas * now->sigma / (settled_widths * shape_.width), 1.0F);
    const bool settled =
        std::abs(moved) < leeway * settled_widths * shape_.width + 1.0F / Shape::phases &&
        std::abs(grown) < leeway * settled_level_share * now->level;
    descent.moved = settled ? 0 : moved;
    return settled;
}

void ReturnFitter::start(const TraceGroup& traces, std::span<const Guess> guesses) {
    returns_.resize(guesses.size());
    std::ranges::transform(guesses, returns_.begin(), [&](const Guess& guess) {
        return first_estimate(traces.trace(guess.lane), slice_of(guess.time), guess.bounds);
    });
    const std::size_t size = shape_.padded_size();
    samples_.resize(std::max(samples_.size(), 2 * size * guesses.size()));
    descents_.resize(std::max(descents_.size(), guesses.size()));
    unsettled_.clear();
    for (std::size_t i = 0; i < guesses.size(); ++i) {
        if (const Guess& guess = guesses[i]; returns_[i]) {
            returns_[i]->time =
                time_by_area(traces.trace(guess.lane), guess.time, guess.bounds, *returns_[i]);
            Descent& descent = *unsettled_.emplace_back(&descents_[i]);
            descent.index = i;
            descent.pace = 1;
            descent.moved = 0;
            descent.window.counts = std::span(samples_).subspan(2 * i * size, size);
            descent.window.slices = std::span(samples_).subspan((2 * i + 1) * size, size);
        }
    }
}

std::span<const std::optional<Return>> ReturnFitter::fit(const TraceGroup& traces,
                                                         std::span<const Guess> guesses) {
    start(traces, guesses);
    for (int round = 0; round < most_fit_steps && !unsettled_.empty(); ++round) {
        for (Descent* descent : unsettled_) {
            const Guess& guess = guesses[descent->index];
            const Return& now = *returns_[descent->index];
            if (round == 0 || slice_of(now.time) != descent->window.slice) {
                take_window(traces.trace(guess.lane), now, guess.bounds, descent->window);
            }
        }
        for (Descent* descent : unsettled_) {
            descent->scoring = score(descent->window, *returns_[descent->index]);
        }
        std::size_t left = 0;
        for (Descent* descent : unsettled_) {
            unsettled_[left] = descent;
            left += step(*descent) ? 0 : 1;
        }
        unsettled_.resize(left);
    }
    for (std::size_t i = 0; i < guesses.size(); ++i) {
        std::optional<Return>& found = returns_[i];
        const SliceRange bounds = guesses[i].bounds;
        if (found && found->time >= float(bounds.begin) && found->time < float(bounds.end)) {
            const bool saturated = found->level > saturating_photons_a_frame * counting_.frames;
            found->sigma +=
                std::abs(descents_[i].moved) + (saturated ? foot_doubt_widths * shape_.width : 0);
        } else {
            found.reset();
        }
    }
    return returns_;
}

} // namespace lf::timing
