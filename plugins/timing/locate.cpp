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

} // namespace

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
    : shape_(shape), counting_(counting), options_(options), box_(box_slices(shape, options)),
      fitter_(shape, counting, options) {}

void Locator::search(const TraceGroup& traces) {
    BoxSearch search{.signal = {0, box_},
                     .references = {{{-box_, 0}, {-box_, 0}}},
                     .places = traces.searched.within({1, traces.slices}),
                     .stride = std::max(box_ / 4, 1),
                     .least_gap = box_ + box_ / 2 + 1,
                     .least_score = box_score,
                     .least_share = std::max(options_.least_step_share, box_share)};
    if (shape_.response == Response::peak) {
        search.signal = search.signal.shifted(-box_ / 2);
        search.references = {search.signal.shifted(-box_ - 1), search.signal.shifted(box_ + 1)};
        search.places = traces.searched;
    }
    scratch_.resize(traces.slices + 1);
    kernels().find_boxes(traces.totals.data(), traces.slices, search, scratch_.data(), finds_);
    traces_ = &traces;
}

// A step on a return's plateau that is too low for the boxes, such as a beam's dim way back.
std::optional<float> Locator::find_faint_step(const Trace& trace, int slice) const {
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
    const int part = std::max(plateau.size() / 4, box_);
    if (plateau.size() < 2 * box_ ||
        !(score_of({plateau.begin, plateau.begin + part}, {plateau.end - part, plateau.end}) >
          box_score / 2)) {
        return std::nullopt;
    }
    std::optional<float> step;
    double most = box_score;
    for (int k = plateau.begin + box_ / 2 + 1; k + box_ <= plateau.end; k += box_ / 4 + 1) {
        const double score = score_of({plateau.begin, k}, {k, plateau.end});
        if (score > most) {
            most = score;
            step = static_cast<float>(k) - 0.5F;
        }
    }
    return step;
}

// The slices that are free of the neighbours' edges or peaks.
SliceRange Locator::bounds_of(std::span<const float> times, std::size_t index) const {
    const int slice = slice_of(times[index]);
    SliceRange bounds{0, traces_->slices};
    if (index > 0) {
        const int earlier = slice_of(times[index - 1]);
        const int ended = earlier + shape_.after.begin;
        const int falls = earlier + shape_.plateau.end;
        bounds.begin = ended < slice - box_
                           ? ended
                           : std::min(earlier + shape_.timed.end, std::midpoint(earlier, slice));
        bounds.end = shape_.plateau.size() > 0 && falls > slice + box_ ? falls : bounds.end;
    }
    if (index + 1 < times.size()) {
        const int later = slice_of(times[index + 1]);
        bounds.end = std::min(
            bounds.end, std::max(later + shape_.timed.begin, std::midpoint(slice, later) + 1));
    }
    return bounds.within({0, traces_->slices});
}

void Locator::guess_from_boxes(int lane) {
    const bool edge = shape_.response == Response::edge;
    std::array<float, max_returns> times{};
    std::size_t count = 0;
    for (; count < max_returns && finds_[count][lane] >= 0; ++count) {
        times[count] = finds_[count][lane] - (edge || box_ % 2 == 0 ? 0.5F : 0);
        for (std::size_t i = count; i > 0 && times[i] < times[i - 1]; --i) {
            std::swap(times[i], times[i - 1]);
        }
    }
    const Trace trace = traces_->trace(lane);
    if (count > 0 && std::cmp_less(count, options_.returns)) {
        if (const std::optional<float> step = find_faint_step(trace, slice_of(times[count - 1]))) {
            times[count++] = *step;
        }
    }
    for (std::size_t i = 0; i < count; ++i) {
        guesses_.push_back({lane, times[i], bounds_of({times.data(), count}, i)});
    }
}

void Locator::fit_guesses() {
    const std::span<const std::optional<Return>> found = fitter_.fit(*traces_, guesses_);
    for (std::size_t i = 0; i < found.size(); ++i) {
        if (found[i]) {
            auto& returns = returns_[guesses_[i].lane];
            std::size_t place = return_counts_[guesses_[i].lane]++;
            for (; place > 0 && returns[place - 1].level < found[i]->level; --place) {
                returns[place] = returns[place - 1];
            }
            returns[place] = *found[i];
        }
    }
    guesses_.clear();
}

void Locator::fit(std::uint32_t lanes) {
    return_counts_ = {};
    for_each_lane(lanes, [&](int lane) { guess_from_boxes(lane); });
    fit_guesses();

    // The boxes miss a faint return, and a peak that rides on a hump.
    std::optional<std::array<float, group_size>> times;
    for_each_lane(lanes, [&](int lane) {
        if (shape_.response == Response::edge && return_counts_[lane] > 0) {
            return;
        }
        if (!times) {
            times = guess_broadly(*traces_, shape_.response, box_);
        }
        const auto same = [&](const Return& other) {
            return std::abs(other.time - (*times)[lane]) < 2 * box_;
        };
        if (std::ranges::none_of(returns_of(lane), same)) {
            guesses_.push_back({lane, (*times)[lane], {0, traces_->slices}});
        }
    });
    fit_guesses();
}

} // namespace lf::timing
