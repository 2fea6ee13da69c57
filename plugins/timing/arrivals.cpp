#include "arrivals.hpp"

#include "cube.hpp"
#include "learn.hpp"
#include "locate.hpp"
#include "noise.hpp"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <array>
#include <atomic>
#include <bit>

namespace lf::timing {
namespace {

constexpr int least_slices = 8;
constexpr std::int64_t most_slices = 1 << 20;

// A steady pixel passes this about once in a million.
constexpr float least_unsteadiness = 2.7F;
constexpr float least_peak_score = 5;

using Guesses = std::array<float, group_size>;

bool has_lane(const Candidate& candidate, int lane) {
    return ((candidate.lanes >> lane) & 1U) != 0;
}

/// At most `count` entries, evenly spread.
std::vector<Candidate> spread(const std::vector<Candidate>& all, std::size_t count) {
    count = std::min(count, all.size());
    std::vector<Candidate> some;
    for (std::size_t i = 0; i < count; ++i) {
        some.push_back(all[(2 * i + 1) * all.size() / (2 * count)]);
    }
    return some;
}

/// Groups from all over the better-lit part of the capture.
std::vector<Candidate> choose_sample(std::vector<Candidate> candidates) {
    constexpr double least_groups = 32;
    constexpr double most_groups = 512;
    constexpr double ample_score = 25;
    double groups = most_groups;
    if (candidates.size() > 2 * least_groups) {
        std::vector<float> scores;
        scores.reserve(candidates.size());
        for (const Candidate& candidate : candidates) {
            scores.push_back(candidate.score);
        }
        const auto middle = scores.begin() + std::ssize(scores) / 2;
        std::nth_element(scores.begin(), middle, scores.end());
        std::erase_if(candidates, [&](const Candidate& each) { return each.score < *middle; });
        // A pixel's counts go as the square of its score, and the shape needs so many in all.
        groups = std::clamp(least_groups * std::pow(ample_score / *middle, 2), least_groups,
                            most_groups);
    }
    return spread(candidates, static_cast<std::size_t>(groups));
}

/// The steps of measure_arrivals, and what each learns for the next.
class Timer {
public:
    Timer(const GateStack& stack, const TimingOptions& options, const Progress& progress)
        : stack_(stack), options_(options), progress_(progress), cube_(stack),
          noise_(measure_noise(cube_)), step_ns_(*stack.gate_step_ps * 1e-3) {}

    Timing run() {
        const std::vector<Candidate> candidates =
            options_.histogram
                ? find_peaked()
                : cube_.find_unsteady(noise_.rescale, noise_.dark, least_unsteadiness, progress_);
        std::vector<TimedPixel> pixels;
        if (const std::optional<Shape> shape = learn(choose_sample(candidates))) {
            pixels = time_all(candidates, *shape);
            result_.profile = shape->profile(step_ns_);
            if (frames_ < unlimited_frames) {
                result_.profile->frames_per_slice = frames_;
            }
        }
        fill_map(pixels);
        return std::move(result_);
    }

private:
    struct TimedPixel {
        std::int64_t pixel = -1;
        Return found;
    };

    std::vector<TraceGroup> load(const std::vector<Candidate>& sample) const {
        std::vector<TraceGroup> groups(sample.size(), TraceGroup(cube_.slices()));
        tbb::parallel_for(std::size_t{0}, sample.size(), [&](std::size_t i) {
            Cube::Stage stage;
            cube_.load(sample[i].group, noise_.rescale, stage, groups[i]);
        });
        return groups;
    }

    Guesses guess(const TraceGroup& traces) const {
        Guesses times{};
        if (options_.histogram) {
            kernels().find_peaks(traces.totals.data(), traces.slices, peak_width_, times.data());
        } else {
            // A scan of several periods has several rises; the first period holds one.
            const int slices = period_ > 0 ? static_cast<int>(std::lround(period_)) : traces.slices;
            kernels().find_rises(traces.totals.data(), std::min(slices, traces.slices),
                                 times.data());
        }
        return times;
    }

    // A narrow peak hardly shows in block sums, so every trace is searched in full.
    std::vector<Candidate> find_peaked() {
        std::vector<Candidate> candidates(cube_.groups());
        for (std::size_t i = 0; i < candidates.size(); ++i) {
            candidates[i].group = static_cast<std::int64_t>(i);
        }
        const std::vector<Candidate> bright =
            cube_.find_unsteady(noise_.rescale, noise_.dark, least_unsteadiness, progress_);
        peak_width_ = clearest_peak_width(load(spread(bright.empty() ? candidates : bright, 64)));
        for_each_group(candidates, [&] {
            return [&](std::size_t index, const TraceGroup& traces, const Guesses& guesses) {
                Candidate& candidate = candidates[index];
                const std::int64_t left = cube_.pixels() - candidate.group * group_size;
                for (int lane = 0; lane < group_size && lane < left; ++lane) {
                    const float score = peak_score(traces.trace(lane), guesses[lane], peak_width_);
                    candidate.lanes |= score > least_peak_score ? 1U << lane : 0;
                    candidate.score = std::max(candidate.score, score);
                }
            };
        });
        std::erase_if(candidates, [](const Candidate& each) { return each.lanes == 0; });
        return candidates;
    }

    void find_period(const std::vector<Trace>& traces) {
        const auto slices = static_cast<float>(cube_.slices());
        if (stack_.laser_period_ps) {
            result_.arrivals.period_ns = *stack_.laser_period_ps * 1e-3;
            const auto period = static_cast<float>(*result_.arrivals.period_ns / step_ns_);
            period_ = period >= least_slices && period < slices + 1.5F ? period : 0;
        } else if (!options_.histogram && scans_wrap(traces)) {
            period_ = slices;
            result_.arrivals.period_ns = slices * step_ns_;
            result_.warnings.push_back(fmt::format(
                "the scan wraps around the laser period, which is taken to be its length, {:.0f} "
                "ps; set laser_period_ps if it is not",
                slices * step_ns_ * 1e3));
        }
    }

    void find_frames(const std::vector<Trace>& traces) {
        if (options_.undo_pile_up && !options_.histogram && !stack_.pile_up_corrected &&
            noise_.counts_photons) {
            const auto frames =
                stack_.frames_per_slice ? stack_.frames_per_slice : estimate_frames(traces);
            frames_ = static_cast<float>(frames.value_or(unlimited_frames));
        }
    }

    std::optional<Shape> learn(const std::vector<Candidate>& sample) {
        const std::vector<TraceGroup> groups = load(sample);
        const auto for_each_pixel = [&](auto&& visit) {
            for (std::size_t i = 0; i < sample.size(); ++i) {
                const Guesses guesses = guess(groups[i]);
                for (int lane = 0; lane < group_size; ++lane) {
                    if (has_lane(sample[i], lane)) {
                        visit(groups[i].trace(lane, period_), guesses[lane]);
                    }
                }
            }
        };
        std::vector<Trace> traces;
        for_each_pixel([&](const Trace& trace, float /*time*/) { traces.push_back(trace); });
        find_period(traces);
        find_frames(traces);

        std::vector<Example> examples;
        for_each_pixel([&](const Trace& trace, float time) { examples.push_back({trace, time}); });
        return learn_shape(examples, options_.histogram ? Response::peak : Response::edge,
                           peak_width_, frames_, noise_.dark);
    }

    /// Loads each group, in parallel, for a visitor that `make_visitor` gives each task.
    template <class MakeVisitor>
    void for_each_group(const std::vector<Candidate>& candidates, MakeVisitor make_visitor) const {
        const tbb::blocked_range<std::size_t> all(0, candidates.size(), 32);
        std::atomic<std::size_t> done = 0;
        tbb::parallel_for(all, [&](const tbb::blocked_range<std::size_t>& some) {
            Cube::Stage stage;
            TraceGroup traces(cube_.slices());
            auto visit = make_visitor();
            for (std::size_t i = some.begin(); i < some.end(); ++i) {
                progress_.check();
                cube_.load(candidates[i].group, noise_.rescale, stage, traces);
                visit(i, traces, guess(traces));
            }
            progress_.report(0.6 + 0.4 * static_cast<double>(done += some.size()) /
                                       static_cast<double>(all.size()));
        });
    }

    std::vector<TimedPixel> time_all(const std::vector<Candidate>& candidates,
                                     const Shape& shape) const {
        std::vector<std::size_t> starts{0};
        for (const Candidate& candidate : candidates) {
            starts.push_back(starts.back() + std::popcount(candidate.lanes));
        }
        std::vector<TimedPixel> pixels(starts.back());
        for_each_group(candidates, [&] {
            return [&, locate = Locator(shape, frames_, noise_.dark)](
                       std::size_t index, const TraceGroup& traces,
                       const Guesses& guesses) mutable {
                TimedPixel* out = &pixels[starts[index]];
                for (int lane = 0; lane < group_size; ++lane) {
                    if (has_lane(candidates[index], lane)) {
                        if (const auto found = locate(traces.trace(lane, period_), guesses[lane])) {
                            *out++ = {candidates[index].group * group_size + lane, *found};
                        }
                    }
                }
            };
        });
        std::erase_if(pixels, [&](const TimedPixel& each) {
            return each.pixel < 0 || each.pixel >= cube_.pixels();
        });
        return pixels;
    }

    void fill_map(const std::vector<TimedPixel>& pixels) {
        const auto column_of = [&](auto value_of) {
            std::vector<decltype(value_of(pixels[0]))> values(pixels.size());
            std::transform(pixels.begin(), pixels.end(), values.begin(), value_of);
            return values;
        };
        ArrivalMap& map = result_.arrivals;
        const auto step_ns = static_cast<float>(step_ns_);
        const auto width = static_cast<std::uint32_t>(stack_.width());
        map.width = static_cast<int>(stack_.width());
        map.height = static_cast<int>(stack_.height());
        map.row = column_of([&](auto& each) -> int { return std::uint32_t(each.pixel) / width; });
        map.column =
            column_of([&](auto& each) -> int { return std::uint32_t(each.pixel) % width; });
        map.time_ns = column_of([&](auto& each) { return each.found.time * step_ns; });
        map.sigma_ns = column_of([&](auto& each) { return each.found.sigma * step_ns; });
        map.level = column_of([&](auto& each) { return each.found.level / noise_.rescale.factor; });
        map.focal_length_mm = stack_.focal_length_mm;
        map.pixel_pitch_um = stack_.pixel_pitch_um;
        map.source = stack_.source;
    }

    const GateStack& stack_;
    TimingOptions options_;
    Progress progress_;
    Cube cube_;
    Noise noise_;
    double step_ns_;
    float period_ = 0; ///< In slices; 0 unless the scan wraps.
    float frames_ = unlimited_frames;
    int peak_width_ = 1;
    Timing result_;
};

} // namespace

Timing measure_arrivals(const GateStack& stack, const TimingOptions& options,
                        const Progress& progress) {
    const std::string name = stack.source.empty() ? "the capture" : stack.source;
    if (!stack.gate_step_ps) {
        throw WrongCall(name + " does not state the time between its slices: set gate_step_ps");
    }
    if (stack.slices() < least_slices || stack.slices() > most_slices ||
        stack.width() * stack.height() > std::numeric_limits<int>::max()) {
        throw std::runtime_error(fmt::format(
            "{} has {} slices of {} x {} pixels, but timing needs {} to {} slices of under 2^31 "
            "pixels; if the axes are in another order, set axes",
            name, stack.slices(), stack.width(), stack.height(), least_slices, most_slices));
    }
    return Timer(stack, options, progress).run();
}

} // namespace lf::timing
