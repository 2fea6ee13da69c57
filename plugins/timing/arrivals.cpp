#include "arrivals.hpp"

#include "cube.hpp"
#include "dust.hpp"
#include "learn.hpp"
#include "noise.hpp"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <atomic>

namespace lf::timing {
namespace {

constexpr int shortest_scan = 8;
constexpr std::int64_t most_slices = 1 << 20;

constexpr std::size_t groups_a_task = 64;
constexpr std::size_t most_sample_groups = 512;
constexpr std::size_t dust_sample_groups = 8;

/// At most `count` entries, evenly spread.
std::vector<Candidate> spread(const std::vector<Candidate>& all, std::size_t count) {
    count = std::min(count, all.size());
    std::vector<Candidate> some;
    for (std::size_t i = 0; i < count; ++i) {
        some.push_back(all[(2 * i + 1) * all.size() / (2 * count)]);
    }
    return some;
}

/// Groups from all over the well-lit part of the capture.
std::vector<Candidate> choose_sample(std::vector<Candidate> candidates) {
    constexpr double least_groups = 32; // Enough at the ample score.
    constexpr double most_groups = most_sample_groups;
    constexpr double ample_score = 25;
    constexpr double least_score_share = 0.4;
    double groups = most_groups;
    if (std::ssize(candidates) > 4 * least_groups) {
        std::vector<float> scores(candidates.size());
        std::ranges::transform(candidates, scores.begin(), &Candidate::score);
        const auto quartile = scores.begin() + std::ssize(scores) * 3 / 4;
        std::ranges::nth_element(scores, quartile);
        // The very brightest may all lie on one segment, and share its faults.
        const double least =
            std::min<double>(*quartile, std::max(ample_score, least_score_share * *quartile));
        std::erase_if(candidates, [&](const Candidate& each) { return each.score < least; });
        // A pixel's counts go as the square of its score.
        groups =
            std::clamp(least_groups * std::pow(ample_score / least, 2), least_groups, most_groups);
    }
    return spread(candidates, static_cast<std::size_t>(groups));
}

// A gate must be open for this many slices to be told from one speck of dust, or from a run of
// them.
constexpr int speck_gate_slices = 10;
constexpr int dust_gate_slices = 25;

// As shares of the light. Thick dust would pass for the edge, and blinding dust biases its time.
constexpr float thick_dust_share = 0.02F;
constexpr float blinding_dust_share = 0.06F;

/// The share of the light that is in specks which have outlasted loading.
float dust_share(std::vector<Example> examples) {
    float light = 0;
    for (const Trace& trace : lit_traces(examples)) {
        light += trace.sum(trace.all());
    }
    float dust = 0;
    for (Example& example : examples) {
        dust += remove_runs_of_specks(example.traces);
    }
    return dust / light;
}

/// The steps of measure_arrivals, and what each learns for the next.
class Timer {
public:
    Timer(const GateStack& stack, SliceRange range, const TimingOptions& options,
          const Progress& progress)
        : stack_(stack), range_(range), options_(options), progress_(progress), cube_(stack, range),
          noise_(measure_noise(cube_)), counting_{unlimited_frames, noise_.dark},
          step_ns_(*stack.gate_step_ps * 1e-3) {}

    Timing run() {
        std::vector<Candidate> candidates = cube_.find_unsteady(
            noise_.rescale, noise_.dark, options_.least_unsteadiness, progress_);
        if (options_.histogram) {
            candidates = find_peaked(candidates);
        }
        std::optional<Shape> shape = learn(choose_sample(candidates));
        // The best-lit pixels see only a few patches of drifting fog, whose shape is then theirs.
        if (shape && drifting_) {
            // But a few counts each, as from a faint wall, line up by chance into too sharp an
            // edge.
            constexpr float least_width_ratio = 0.6F;
            auto overall = learn_shape(repeated(load(spread(candidates, most_sample_groups))),
                                       peak_slices_, counting_, options_);
            shape = overall && overall->width > least_width_ratio * shape->width ? overall : shape;
        }
        fill_map(shape ? time_all(candidates, *shape) : Tasks());
        if (result_.arrivals.size() > 0) {
            describe(*shape);
        } else {
            result_.warnings.emplace_back(
                "no pixel is lit: none changes over the scan by more than its noise. Check that "
                "the scan spans the pulse, and that axes and response are right");
        }
        return std::move(result_);
    }

private:
    struct TimedReturn {
        std::uint32_t pixel;
        int index;
        Return found;
    };
    using Tasks = std::vector<std::vector<TimedReturn>>;

    void load_first(std::span<const Candidate> wanted, Cube::Stage& stage,
                    TraceGroup& traces) const {
        cube_.load(wanted, noise_.rescale, without_specks_, stage, traces);
        if (dust_share_ > thick_dust_share) {
            remove_runs_of_specks(traces);
        }
    }

    std::vector<Example> load(const std::vector<Candidate>& sample) const {
        std::vector<Example> examples(sample.size(), {TraceGroup(cube_.slices())});
        tbb::parallel_for(std::size_t{0}, sample.size(), [&](std::size_t i) {
            Cube::Stage stage;
            load_first({&sample[i], 1}, stage, examples[i].traces);
            examples[i].lanes = sample[i].lanes;
        });
        return examples;
    }

    std::vector<Example> repeated(std::vector<Example> examples) const {
        for (Example& example : examples) {
            if (period_ > 0) {
                example.traces = example.traces.repeated(period_);
            }
        }
        return examples;
    }

    // A narrow peak hardly shows in block sums, so every trace is searched in full.
    std::vector<Candidate> find_peaked(const std::vector<Candidate>& unsteady) {
        std::vector<Candidate> candidates(cube_.groups());
        for (std::size_t i = 0; i < candidates.size(); ++i) {
            candidates[i].group = static_cast<std::int64_t>(i);
        }
        // The box does not yet match the peak, so it is held to a little less than the shape is.
        const float least_score = options_.least_peak_score - 0.5F;
        peak_slices_ = choose_peak_box(
            load(spread(unsteady.empty() ? candidates : unsteady, groups_a_task)), least_score);
        for_each_group(candidates, [&](std::size_t /*task*/) {
            return [&](std::size_t index, const TraceGroup& traces) {
                Candidate& candidate = candidates[index];
                const auto peaks = guess_broadly(traces, Response::peak, peak_slices_);
                const std::int64_t left = cube_.pixels() - candidate.group * group_size;
                for (int lane = 0; lane < group_size && lane < left; ++lane) {
                    const float score = peak_score(traces.trace(lane), peaks[lane], peak_slices_);
                    candidate.lanes |= score > least_score ? 1U << lane : 0;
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
            constexpr float most_missing_slices = 1.5F;
            result_.arrivals.period_ns = *stack_.laser_period_ps * 1e-3;
            const auto period = static_cast<float>(*result_.arrivals.period_ns / step_ns_);
            period_ = period >= shortest_scan && period < slices + most_missing_slices ? period : 0;
        } else if (!options_.histogram && range_.size() == stack_.slices() && scans_wrap(traces)) {
            period_ = slices;
            result_.arrivals.period_ns = slices * step_ns_;
            result_.warnings.push_back(fmt::format(
                "the scan wraps around the laser period, which is taken to be its length, {:.0f} "
                "ps; set laser_period_ps if it is not",
                slices * step_ns_ * 1e3));
        }
    }

    std::optional<Shape> learn(const std::vector<Candidate>& sample) {
        std::vector<Example> examples = load(sample);
        const bool piles_up = options_.undo_pile_up && !options_.histogram &&
                              !stack_.pile_up_corrected && noise_.counts_photons;
        std::optional<double> frames = stack_.frames_per_slice;
        frames = frames || !piles_up ? frames : find_ceiling(lit_traces(examples));
        const int gate_slices = options_.histogram ? 0 : usual_gate_slices(lit_traces(examples));
        if (gate_slices >= speck_gate_slices) {
            without_specks_ = true;
            if (gate_slices >= dust_gate_slices) {
                dust_share_ = dust_share(load(spread(sample, dust_sample_groups)));
            }
            examples = load(sample);
        }
        if (piles_up) {
            frames = frames ? frames : estimate_frames(lit_traces(examples));
            counting_.frames = static_cast<float>(frames.value_or(unlimited_frames));
        }
        if (dust_share_ > thick_dust_share) {
            counting_.flicker = plateau_flicker(lit_traces(examples), counting_.frames);
        }
        find_period(lit_traces(examples));
        examples = repeated(std::move(examples));
        std::optional<Shape> shape = learn_shape(examples, peak_slices_, counting_, options_);
        if (shape && shape->plateau.size() > 0) {
            constexpr float step_score = 5;
            const float steps = plateau_steps(examples, *shape, counting_, options_);
            drifting_ = steps > options_.least_step_share;
            options_.least_step_share =
                std::max(options_.least_step_share, std::expm1(step_score * steps));
        }
        return shape;
    }

    /// Loads each group, in parallel, for a visitor that `make_visitor` gives each task.
    template <class MakeVisitor>
    void for_each_group(const std::vector<Candidate>& candidates, MakeVisitor make_visitor) const {
        const std::size_t tasks = (candidates.size() + groups_a_task - 1) / groups_a_task;
        std::atomic<std::size_t> done = 0;
        tbb::parallel_for(std::size_t{0}, tasks, [&](std::size_t task) {
            Cube::Stage stage;
            TraceGroup traces(cube_.slices());
            auto visit = make_visitor(task);
            const std::size_t end = std::min((task + 1) * groups_a_task, candidates.size());
            for (std::size_t i = task * groups_a_task; i < end; ++i) {
                progress_.check();
                load_first(std::span(candidates).subspan(i, end - i), stage, traces);
                if (period_ > 0) {
                    visit(i, traces.repeated(period_));
                } else {
                    visit(i, traces);
                }
            }
            progress_.report(std::lerp(search_share, 1.0, double(++done) / double(tasks)));
        });
    }

    Tasks time_all(const std::vector<Candidate>& candidates, const Shape& shape) const {
        Tasks tasks(candidates.size() / groups_a_task + 1);
        for_each_group(candidates, [&](std::size_t task) {
            return [&, &timed = tasks[task], locator = Locator(shape, counting_, options_)](
                       std::size_t index, const TraceGroup& traces) mutable {
                locator.search(traces);
                locator.fit(candidates[index].lanes);
                for_each_lane(candidates[index].lanes, [&](int lane) {
                    const std::int64_t pixel = candidates[index].group * group_size + lane;
                    const auto returns = locator.returns_of(lane);
                    const int kept = std::min(static_cast<int>(returns.size()), options_.returns);
                    for (int i = kept - 1; i >= 0 && pixel < cube_.pixels(); --i) {
                        timed.push_back({static_cast<std::uint32_t>(pixel), i, returns[i]});
                        timed.back().found.time = in_scan(returns[i].time, traces);
                    }
                });
            };
        });
        return tasks;
    }

    /// A time in a group's slices, in those of the whole scan.
    float in_scan(float time, const TraceGroup& traces) const {
        time -= static_cast<float>(traces.searched.begin);
        time -= period_ > 0 ? period_ * std::floor(time / period_) : 0;
        return time + static_cast<float>(range_.begin);
    }

    void fill_map(const Tasks& tasks) {
        std::size_t count = 0;
        for (const auto& task : tasks) {
            count += task.size();
        }
        const auto column_of = [&](auto value_of) {
            std::vector<decltype(value_of(TimedReturn{}))> values(count);
            auto next = values.begin();
            for (const auto& task : tasks) {
                next = std::ranges::transform(task, next, value_of).out;
            }
            return values;
        };
        ArrivalMap& map = result_.arrivals;
        const auto step_ns = static_cast<float>(step_ns_);
        const auto width = static_cast<std::uint32_t>(stack_.width());
        map.width = static_cast<int>(stack_.width());
        map.height = static_cast<int>(stack_.height());
        map.row = column_of([&](const auto& each) -> int { return each.pixel / width; });
        map.column = column_of([&](const auto& each) -> int { return each.pixel % width; });
        map.time_ns = column_of([&](const auto& each) { return each.found.time * step_ns; });
        map.sigma_ns = column_of([&](const auto& each) { return each.found.sigma * step_ns; });
        map.level =
            column_of([&](const auto& each) { return each.found.level / noise_.rescale.factor; });
        if (options_.returns > 1) {
            map.return_index = column_of([](const auto& each) { return each.index; });
        }
        map.focal_length_mm = stack_.focal_length_mm;
        map.pixel_pitch_um = stack_.pixel_pitch_um;
        map.source = stack_.source;
        map.window = stack_.window;
    }

    void describe(const Shape& shape) {
        GateProfile& profile = result_.profile.emplace(shape.profile(step_ns_));
        if (counting_.frames < unlimited_frames) {
            profile.frames_per_slice = counting_.frames;
        }
        profile.photons_per_count = noise_.rescale.factor;
        profile.offset_photons = noise_.rescale.addend;
        result_.arrivals.response_ns = shape.width * step_ns_;
        if (period_ == 0) {
            result_.arrivals.from_ns = range_.begin * step_ns_;
            result_.arrivals.to_ns = (range_.end - 1) * step_ns_;
        }
        if (dust_share_ > blinding_dust_share) {
            result_.arrivals.flags.emplace_back("dusty");
        }
        if (options_.histogram && shape.flat_topped()) {
            result_.arrivals.flags.emplace_back("wrong_timer");
            result_.warnings.emplace_back(
                "the returns are timed as peaks, but have the flat top of a gate scan; set "
                "response=gated, and use timing.arrival or timing.edge");
        }
    }

    const GateStack& stack_;
    SliceRange range_;
    TimingOptions options_;
    Progress progress_;
    Cube cube_;
    Noise noise_;
    Counting counting_;
    double step_ns_;
    float period_ = 0; ///< In slices; 0 unless the scan wraps.
    int peak_slices_ = 1;
    bool without_specks_ = false;
    float dust_share_ = 0;
    bool drifting_ = false;
    Timing result_;
};

SliceRange slices_in_window(const GateStack& stack, const TimingOptions& options) {
    const auto slices = static_cast<double>(stack.slices());
    const double step_ns = *stack.gate_step_ps * 1e-3;
    const double first = std::ceil(options.from_ns.value_or(0) / step_ns);
    const double last = options.to_ns ? std::floor(*options.to_ns / step_ns) : slices;
    const SliceRange range{static_cast<int>(std::clamp(first, 0.0, slices)),
                           static_cast<int>(std::clamp(last + 1, 0.0, slices))};
    if (range.size() < shortest_scan) {
        throw WrongCall(fmt::format("from_ns and to_ns leave {} slices, but timing needs {}; the "
                                    "scan runs from 0 to {:.4g} ns",
                                    range.size(), shortest_scan, (slices - 1) * step_ns));
    }
    return range;
}

} // namespace

Timing measure_arrivals(const GateStack& stack, const TimingOptions& options,
                        const Progress& progress) {
    const std::string name = stack.source.empty() ? "the capture" : stack.source;
    if (!stack.gate_step_ps) {
        throw WrongCall(name + " does not state the time between its slices: set gate_step_ps");
    }
    if (stack.slices() < shortest_scan || stack.slices() > most_slices ||
        stack.width() * stack.height() > std::numeric_limits<int>::max()) {
        throw std::runtime_error(fmt::format(
            "{} has {} slices of {} x {} pixels, but timing needs {} to {} slices of under 2^31 "
            "pixels; if the axes are in another order, set axes",
            name, stack.slices(), stack.width(), stack.height(), shortest_scan, most_slices));
    }
    return Timer(stack, slices_in_window(stack, options), options, progress).run();
}

} // namespace lf::timing
