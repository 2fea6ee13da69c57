#include "locate.hpp"

#include <lightflow/pile_up.hpp>
#include <lightflow/statistics.hpp>

#include <numeric>
#include <utility>

namespace lf::timing {
namespace {

constexpr float box_score = 5; // Standard errors. Any slice could hold a further return.

// The boxes know nothing of the shape, so a smaller step than this could be a pulse's tail.
constexpr float box_share = 0.2F;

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

int slice_of(float time) {
    return static_cast<int>(std::floor(time));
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

std::array<float, group_size> guess_broadly(const TraceGroup& traces, Response response,
                                            int peak_slices) {
    std::array<float, group_size> times{};
    const float* totals = &traces.totals[traces.searched.begin * group_size];
    if (response == Response::peak) {
        kernels().find_peaks(totals, traces.searched.size(), peak_slices, times.data());
    } else {
        kernels().find_rises(totals, traces.searched.size(), times.data());
    }
    for (float& time : times) {
        time += static_cast<float>(traces.searched.begin);
    }
    return times;
}

Locator::Locator(const Shape& shape, const Counting& counting, const TimingOptions& options)
    : shape_(shape), counting_(counting), options_(options) {
    window_.counts.resize(shape.padded_size());
    window_.slices.resize(shape.padded_size());
}

void Locator::search(const TraceGroup& traces) {
    const int box = box_slices(shape_, options_);
    BoxSearch search{.signal = {0, box},
                     .references = {{{-box, 0}, {-box, 0}}},
                     .places = traces.searched.within({1, traces.slices}),
                     .stride = std::max(box / 4, 1),
                     .least_gap = box + box / 2 + 1,
                     .least_score = box_score,
                     .least_share = std::max(options_.least_step_share, box_share)};
    if (shape_.response == Response::peak) {
        search.signal = search.signal.shifted(-box / 2);
        search.references = {search.signal.shifted(-box - 1), search.signal.shifted(box + 1)};
        search.places = traces.searched;
    }
    scratch_.resize(traces.slices + 1);
    kernels().find_boxes(traces.totals.data(), traces.slices, search, scratch_.data(), finds_);
    traces_ = &traces;
    broad_guesses_.reset();
}

// A step on a return's plateau that is too low for the boxes, such as a beam's dim way back.
std::optional<float> Locator::find_faint_step(const Trace& trace, int slice) const {
    const int box = box_slices(shape_, options_);
    const SliceRange plateau = shape_.plateau.shifted(slice).within(trace.all());
    const auto score_of = [&](SliceRange early, SliceRange late) {
        const auto rate_in = [&](SliceRange range) {
            const float count = trace.mean(range);
            const float shape = shape_.mean(range.shifted(-slice));
            const float slices = static_cast<float>(range.size());
            return Residual{undo_pile_up(count, counting_.frames) / shape,
                            (count + 1) / std::max(1 - count / counting_.frames, 0.0F) /
                                (slices * shape * shape)};
        };
        const auto [low, low_variance] = rate_in(early);
        const auto [high, high_variance] = rate_in(late);
        return high > low * (1 + options_.least_step_share)
                   ? (high - low) / std::sqrt(low_variance + high_variance)
                   : 0;
    };
    // Most plateaus end as they begin, and need no search.
    const int part = std::max(plateau.size() / 4, box);
    if (plateau.size() < 2 * box ||
        !(score_of({plateau.begin, plateau.begin + part}, {plateau.end - part, plateau.end}) >
          box_score / 2)) {
        return std::nullopt;
    }
    std::optional<float> step;
    double most = box_score;
    for (int k = plateau.begin + box / 2 + 1; k + box <= plateau.end; k += box / 4 + 1) {
        const double score = score_of({plateau.begin, k}, {k, plateau.end});
        if (score > most) {
            most = score;
            step = static_cast<float>(k) - 0.5F;
        }
    }
    return step;
}

// The slices that are free of the neighbours' edges or peaks.
SliceRange Locator::bounds_of(std::span<const float> guesses, std::size_t index) const {
    const int box = box_slices(shape_, options_);
    const int slice = slice_of(guesses[index]);
    SliceRange bounds{0, traces_->slices};
    if (index > 0) {
        const int earlier = slice_of(guesses[index - 1]);
        const int ended = earlier + shape_.after.begin;
        const int falls = earlier + shape_.plateau.end;
        bounds.begin = ended < slice - box
                           ? ended
                           : std::min(earlier + shape_.timed.end, std::midpoint(earlier, slice));
        bounds.end = shape_.plateau.size() > 0 && falls > slice + box ? falls : bounds.end;
    }
    if (index + 1 < guesses.size()) {
        const int later = slice_of(guesses[index + 1]);
        bounds.end = std::min(
            bounds.end, std::max(later + shape_.timed.begin, std::midpoint(slice, later) + 1));
    }
    return bounds.within({0, traces_->slices});
}

std::span<const Return> Locator::returns_of(int lane) {
    const int box = box_slices(shape_, options_);
    const bool edge = shape_.response == Response::edge;
    std::array<float, max_returns> guesses{};
    std::size_t count = 0;
    for (; count < max_returns && finds_[count][lane] >= 0; ++count) {
        guesses[count] = finds_[count][lane] - (edge || box % 2 == 0 ? 0.5F : 0);
        for (std::size_t i = count; i > 0 && guesses[i] < guesses[i - 1]; --i) {
            std::swap(guesses[i], guesses[i - 1]);
        }
    }
    const Trace trace = traces_->trace(lane);
    if (count > 0 && std::cmp_less(count, options_.returns)) {
        if (const std::optional<float> step =
                find_faint_step(trace, slice_of(guesses[count - 1]))) {
            guesses[count++] = *step;
        }
    }
    returns_.clear();
    const auto keep = [&](const std::optional<Return>& found) {
        if (found) {
            const auto weaker = [&](const Return& other) { return other.level < found->level; };
            returns_.insert(std::ranges::find_if(returns_, weaker), *found);
        }
    };
    for (std::size_t i = 0; i < count; ++i) {
        keep(fit(trace, guesses[i], bounds_of({guesses.data(), count}, i)));
    }

    // The boxes miss a faint return, and a peak that rides on a hump.
    if (!edge || returns_.empty()) {
        if (!broad_guesses_) {
            broad_guesses_ = guess_broadly(*traces_, shape_.response, box);
        }
        const float guess = (*broad_guesses_)[lane];
        const auto same = [&](const Return& other) {
            return std::abs(other.time - guess) < 2 * box;
        };
        if (std::ranges::none_of(returns_, same)) {
            keep(fit(trace, guess, trace.all()));
        }
    }
    return returns_;
}

// The level and the background from plain sums, if the return stands out in them.
std::optional<Return> Locator::first_estimate(const Trace& trace, int slice,
                                              SliceRange bounds) const {
    const bool edge = shape_.response == Response::edge;
    const int box = box_slices(shape_, options_);
    const SliceRange core = shape_.plateau.size() > 0 ? SliceRange{box / 2 + 1, shape_.plateau.end}
                            : edge                    ? SliceRange{1, box + 1}
                                                      : SliceRange{-box / 2, box / 2 + 2};
    const SliceRange lit = core.shifted(slice).within(bounds);
    const SliceRange early =
        SliceRange{std::min(shape_.before.begin, shape_.timed.begin), edge ? -box / 2 : core.begin}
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
float Locator::time_by_area(const Trace& trace, float guess, SliceRange bounds,
                            const Return& levels) const {
    const int slice = slice_of(guess);
    const int half = box_slices(shape_, options_) / 2;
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

void Locator::take_window(const Trace& trace, int slice, SliceRange bounds, float level) {
    window_.slice = slice;
    const int first = slice + shape_.timed.begin;
    const SliceRange timed = shape_.timed.shifted(slice).within(bounds);
    std::ranges::fill(window_.slices, 0.0F);
    std::ranges::fill(window_.counts, 0.0F);
    for (int k = timed.begin; k < timed.end; ++k) {
        window_.counts[k - first] = trace[k];
        window_.slices[k - first] = 1;
    }

    SliceRange plateau = shape_.plateau;
    const float ample_slices = std::max(ample_photons / level, float(shape_.timed.size()));
    plateau.end = plateau.begin + static_cast<int>(std::min<float>(plateau.size(), ample_slices));
    const std::array far{plateau, shape_.before, shape_.after};
    for (std::size_t i = 0; i < far.size(); ++i) {
        const SliceRange range = far[i].shifted(slice).within(bounds);
        window_.far_slices[i] = static_cast<float>(range.size());
        window_.far_counts[i] = range.size() > 0 ? trace.mean(range) : 0;
        window_.far_shape[i] = i == 0 ? shape_.mean(range.shifted(-slice)) : 0;
    }
    const bool no_dark = first < 0 && window_.far_slices[2] == 0;
    window_.far_slices[far.size()] = no_dark ? assumed_quiet_slices : 0;
    window_.far_counts[far.size()] = counting_.dark;
}

// One step of Fisher scoring, from the nearest tabulated delay.
std::optional<Return> Locator::improve(const Return& now) const {
    static constexpr std::array<float, sample_block> level_slope{};
    constexpr float least_variance = 0.02F;
    const int phase = std::clamp(
        static_cast<int>((now.time - float(window_.slice)) * Shape::phases), 0, Shape::phases - 1);
    const std::array samples{Samples{window_.counts.data(), window_.slices.data(),
                                     shape_.values(phase), shape_.slopes(phase),
                                     shape_.padded_size()},
                             Samples{window_.far_counts.data(), window_.far_slices.data(),
                                     window_.far_shape.data(), level_slope.data(), sample_block}};
    const float doubt = options_.shape_doubt * now.level;
    const Scoring s =
        kernels().score(samples, {now.background, now.level, counting_.frames,
                                  doubt * (1 + doubt) + least_variance, counting_.flicker});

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
    return Return{float(window_.slice) + float(phase) / Shape::phases + by_time / now.level,
                  1 / (now.level * std::sqrt(information)), now.level + by_level,
                  std::max(now.background + by_background, 0.0F)};
}

std::optional<Return> Locator::fit(const Trace& trace, float guess, SliceRange bounds) {
    std::optional<Return> now = first_estimate(trace, slice_of(guess), bounds);
    if (!now) {
        return std::nullopt;
    }
    now->time = time_by_area(trace, guess, bounds, *now);
    float pace = 1;
    float moved = 0;
    for (int step = 0; step < most_fit_steps; ++step) {
        if (step == 0 || slice_of(now->time) != window_.slice) {
            take_window(trace, slice_of(now->time), bounds, now->level);
        }
        const std::optional<Return> next = improve(*now);
        if (!next || !std::isfinite(next->time + next->level)) {
            return std::nullopt;
        }
        // A few counts, or a shape that does not fit, can make full steps swing to and fro.
        pace /= (next->time - now->time) * moved < 0 ? 2.0F : 1.0F;
        moved = pace * (next->time - now->time);
        const float grown = pace * (next->level - now->level);
        now = {now->time + moved, next->sigma, now->level + grown,
               std::lerp(now->background, next->background, pace)};
        const float leeway =
            std::max(settled_sigmas * now->sigma / (settled_widths * shape_.width), 1.0F);
        if (std::abs(moved) < leeway * settled_widths * shape_.width + 1.0F / Shape::phases &&
            std::abs(grown) < leeway * settled_level_share * now->level) {
            moved = 0;
            break;
        }
    }
    const bool saturated = now->level > saturating_photons_a_frame * counting_.frames;
    now->sigma += std::abs(moved) + (saturated ? foot_doubt_widths * shape_.width : 0);
    return now->time >= float(bounds.begin) && now->time < float(bounds.end) ? now : std::nullopt;
}

} // namespace lf::timing
