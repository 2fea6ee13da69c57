#include "learn.hpp"

#include "dust.hpp"
#include "pile.hpp"
#include "sharpness.hpp"

#include <lightflow/pile_up.hpp>
#include <lightflow/statistics.hpp>

#include <tbb/parallel_for.h>

#include <map>

namespace lf::timing {
namespace {

SliceRange box_around(const Trace& trace, float middle, int slices) {
    const auto begin = static_cast<int>(std::lround(middle - 0.5F * float(slices - 1)));
    return SliceRange{begin, begin + slices}.within(trace.all());
}

/// The stretch that stands furthest above the trace's mean, of those that start in `begins`.
SliceRange raised_stretch(const Trace& trace, SliceRange begins) {
    const float mean = trace.mean(trace.all());
    const auto excess = [&](SliceRange range) {
        return trace.sum(range) - mean * static_cast<float>(range.size());
    };
    SliceRange best{begins.begin, begins.begin};
    float most = 0;
    for (SliceRange tried = best; tried.end < trace.slices();) {
        ++tried.end;
        const float now = excess(tried);
        if (now > most) {
            most = now;
            best = tried;
        } else if (now <= 0 && tried.end < begins.end) {
            tried.begin = tried.end;
        }
    }
    return best;
}

/// A return as it looks without a shape: a raised stretch, against all the rest.
std::optional<Return> rough_return(const Trace& trace, float guess, int peak_slices,
                                   const Counting& counting, const TimingOptions& options) {
    const auto rise = static_cast<int>(std::lround(guess + 0.5F));
    const SliceRange raised = options.histogram ? box_around(trace, guess, peak_slices)
                                                : raised_stretch(trace, {rise, rise + 1});
    const auto rest = static_cast<float>(trace.slices() - raised.size());
    const float quiet = trace.sum(trace.all()) - trace.sum(raised);
    const float share = static_cast<float>(raised.size()) / static_cast<float>(trace.slices());
    if (raised.size() == 0 || rest < 1 || guess < (options.histogram ? 0 : 1) ||
        excess_score(trace.sum(raised), quiet, share) < options.least_edge_score) {
        return std::nullopt;
    }
    const float high = undo_pile_up(trace.mean(raised), counting.frames);
    const float low = undo_pile_up(quiet / rest, counting.frames);
    if (!(high > low)) {
        return std::nullopt;
    }
    // A change of rate is placed to within the slices that it takes to show, and one slice.
    constexpr float slice_sigma = 0.29F;
    const float sigma = options.histogram ? 0 : 2 * (high + low) / (high - low) / (high - low);
    // In dust the steepest rise is a speck's. Too sharp a first shape would stay so.
    const float dust_sigma = counting.flicker * speck_run_slices;
    return Return{guess, sigma + slice_sigma + dust_sigma, high - low, low};
}

/// Evenly spread, nearly normal deviates (Tukey's lambda on a low-discrepancy sequence). Traces
/// aligned at their best times share their noise, and give too sharp a mean; drawing each time from
/// its posterior cures that (stochastic EM).
float spread_normal(std::size_t index) {
    const double uniform = std::fmod(0.5 + 0.7548776662 * static_cast<double>(index), 1.0);
    return static_cast<float>(4.91 * (std::pow(uniform, 0.14) - std::pow(1 - uniform, 0.14)));
}

/// Smoothing rounds the shape off, most of all at its foot, so it is as little as the noise allows.
float bandwidth_of(const Pile& pile, float width, int slices) {
    constexpr float good_noise = 0.004F;
    constexpr float usable_noise = 0.03F;
    constexpr float least_widths = 0.2F;
    constexpr float harmless_widths = 0.45F; // Moves a Gaussian edge by 0.3% of its height.
    constexpr float least_slices = 0.4F;     // Bridges the gap between two slices.
    constexpr float most_share = 0.02F;      // Of the scan, however noisy the sample.
    return std::max(
        {std::clamp(pile.bandwidth_for(good_noise), least_widths * width, harmless_widths * width),
         std::min(pile.bandwidth_for(usable_noise), most_share * static_cast<float>(slices)),
         least_slices});
}

/// The examples that have one return, or if few do, each one's strongest.
std::vector<Aligned> align(const std::vector<Example>& examples, const std::optional<Shape>& shape,
                           int peak_slices, const Counting& counting,
                           const TimingOptions& options) {
    const Response response = options.histogram ? Response::peak : Response::edge;
    std::vector<std::optional<Return>> returns(examples.size() * group_size);
    std::vector<char> alone(returns.size(), 1);
    // Blended returns widen the shape, and a wider shape blends more. Finer boxes end that spiral.
    TimingOptions finer = options;
    finer.box_widths /= 2;
    tbb::parallel_for(std::size_t{0}, examples.size(), [&](std::size_t i) {
        const TraceGroup& traces = examples[i].traces;
        std::optional<Locator> locator;
        std::optional<Locator> splitter;
        std::array<float, group_size> guesses{};
        if (shape) {
            locator.emplace(*shape, counting, options).search(traces);
            locator->fit(examples[i].lanes);
            splitter.emplace(*shape, counting, finer).search(traces);
        } else {
            guesses = guess_broadly(traces, response, peak_slices);
        }
        for_each_lane(examples[i].lanes, [&](int lane) {
            const std::size_t pixel = i * group_size + lane;
            if (!shape) {
                returns[pixel] =
                    rough_return(traces.trace(lane), guesses[lane], peak_slices, counting, options);
            } else if (const auto found = locator->returns_of(lane); !found.empty()) {
                returns[pixel] = found.front();
                alone[pixel] =
                    static_cast<char>(found.size() == 1 && !splitter->sees_several(lane));
            }
        });
    });

    std::array<std::vector<Aligned>, 2> by_loneness;
    for (std::size_t i = 0; i < returns.size(); ++i) {
        if (returns[i]) {
            returns[i]->time += returns[i]->sigma * spread_normal(i);
            by_loneness[alone[i] != 0 ? 1 : 0].push_back(
                {examples[i / group_size].traces.trace(static_cast<int>(i % group_size)),
                 *returns[i], i / group_size});
        }
    }
    auto& [crowded, lone] = by_loneness;
    if (3 * lone.size() < crowded.size()) {
        lone.insert(lone.end(), crowded.begin(), crowded.end());
    } else if (shape && counting.flicker == 0) {
        keep_sharp(lone, *shape, counting.frames);
    }
    return std::move(lone);
}

/// The RMS of the fog's steps. Fog falls about as often as it rises, whereas a second return, which
/// must not be taken for fog, only rises.
double size_of_steps(std::vector<Residual> steps) {
    constexpr double most_over_falls = 2;
    const double all = std::sqrt(excess_variance(steps));
    std::erase_if(steps, [](const Residual& step) { return step.value > 0; });
    return std::min(all, most_over_falls * std::sqrt(excess_variance(steps)));
}

} // namespace

std::vector<Trace> lit_traces(const std::vector<Example>& examples) {
    std::vector<Trace> traces;
    for (const Example& example : examples) {
        for_each_lane(example.lanes,
                      [&](int lane) { traces.push_back(example.traces.trace(lane)); });
    }
    return traces;
}

std::optional<Shape> learn_shape(const std::vector<Example>& examples, int peak_slices,
                                 const Counting& counting, const TimingOptions& options) {
    constexpr int most_rounds = 12;
    constexpr float settled_share = 0.03F;
    constexpr float slowest_convergence = 0.7F;
    const Response response = options.histogram ? Response::peak : Response::edge;
    std::optional<Shape> shape;
    for (int round = 0; round < most_rounds; ++round) {
        std::vector<Aligned> aligned = align(examples, shape, peak_slices, counting, options);
        if (aligned.empty()) {
            break;
        }
        const Pile pile(std::move(aligned), counting.frames);
        const int slices = examples[0].traces.slices;
        const float width =
            shape ? shape->width
                  : measure_feature(pile.mean(2 * bandwidth_of(pile, 0, slices)), response).width;
        shape.emplace(pile.mean(bandwidth_of(pile, width, slices)), response);
        // Each round leaves about this share of the shape's error.
        const float left =
            std::min(2 * pile.misalignment() / (shape->width * shape->width), slowest_convergence);
        const bool sharpening = shape->width < (1 - 2 * settled_share) * width;
        if (round > 0 && !sharpening && std::pow(left, static_cast<float>(round)) < settled_share) {
            break;
        }
    }
    return shape;
}

float plateau_steps(const std::vector<Example>& examples, const Shape& shape,
                    const Counting& counting, const TimingOptions& options) {
    const int box = box_slices(shape, options);
    std::array<std::vector<Residual>, 2> steps; // Between neighbours, and from end to end.
    for (const auto& [trace, found, group] : align(examples, shape, 1, counting, options)) {
        const int slice = static_cast<int>(found.time);
        const SliceRange plateau = shape.plateau.shifted(slice).within(trace.all());
        const auto step = [&, &trace = trace](int early, int late) {
            const auto shape_at = [&](int k) { return shape.mean({k - slice, k - slice + box}); };
            const float droop = std::min(shape_at(late) / shape_at(early), 1.0F);
            const float low = trace.mean({early, early + box});
            const float high = trace.mean({late, late + box}) / droop;
            return Residual{2 * (high - low) / (high + low + 1),
                            4 / ((high + low + 1) * static_cast<float>(box))};
        };
        for (int k = plateau.begin; k + 2 * box <= plateau.end; k += 2 * box) {
            steps[0].push_back(step(k, k + box));
            steps[1].push_back(step(plateau.begin, k + box));
        }
    }
    return static_cast<float>(
        std::max(size_of_steps(std::move(steps[0])), size_of_steps(std::move(steps[1]))));
}

float plateau_flicker(const std::vector<Trace>& traces, float frames) {
    constexpr int box = speck_run_slices;
    std::vector<Residual> bends; // Second differences, which droop and slow drift hardly show in.
    for (const Trace& trace : traces) {
        const SliceRange open = raised_stretch(trace, trace.all());
        for (int k = open.begin + box / 2; k + 3 * box + box / 2 <= open.end; k += 3 * box) {
            const auto rate = [&](int i) {
                return undo_pile_up(trace.mean({k + i * box, k + (i + 1) * box}), frames) + 1;
            };
            bends.push_back(
                {std::log(rate(0) * rate(2) / (rate(1) * rate(1))), 6 / (rate(1) * box)});
        }
    }
    std::erase_if(bends, [](const Residual& bend) { return !std::isfinite(bend.value); });
    const auto bright = bends.begin() + std::ssize(bends) / 3;
    std::ranges::nth_element(bends, bright, {}, &Residual::variance);
    return static_cast<float>(std::sqrt(excess_variance({bends.begin(), bright}) * box / 6));
}

int usual_gate_slices(const std::vector<Trace>& traces) {
    constexpr std::size_t enough = 200;
    std::map<int, float> lights; // By the length of their stretch.
    float total = 0;
    for (std::size_t i = 0; i < traces.size(); i += traces.size() / enough + 1) {
        const Trace& trace = traces[i];
        const SliceRange raised = raised_stretch(trace, trace.all());
        const float light = trace.sum(raised) - trace.mean(trace.all()) * float(raised.size());
        lights[raised.size()] += light;
        total += light;
    }
    float shorter = 0;
    for (const auto& [slices, light] : lights) {
        shorter += light;
        if (shorter >= total / 2) {
            return slices;
        }
    }
    return 0;
}

bool scans_wrap(const std::vector<Trace>& traces) {
    constexpr int ends_a_scan = 50;
    constexpr int least_votes = 3;
    constexpr int majority = 5;
    int both = 0; // Pixels that are lit at both ends of the scan, and at only one.
    int one = 0;
    for (const Trace& trace : traces) {
        const int slices = trace.slices();
        const int length = std::max(slices / ends_a_scan, 1);
        const float mean = trace.mean(trace.all());
        const float margin = 2 * std::sqrt(std::max(mean, 0.0F) / static_cast<float>(length));
        const float first = trace.mean({0, length}) - mean;
        const float last = trace.mean({slices - length, slices}) - mean;
        // Some cameras raise just their first and last images, which is no gate.
        const int inner = std::min(3 * length, slices);
        const float further =
            std::max(trace.mean({length, inner}), trace.mean({slices - inner, slices - length})) -
            mean;
        if (std::max(first, last) > margin && further > std::max(first, last) / 2) {
            both += std::min(first, last) > 0 ? 1 : 0;
            one += std::min(first, last) < -margin ? 1 : 0;
        }
    }
    return both >= least_votes && both > majority * one;
}

float peak_score(const Trace& trace, float middle, int slices) {
    const SliceRange box = box_around(trace, middle, slices);
    return excess_score(trace.sum(box), trace.sum(trace.all()) - trace.sum(box),
                        static_cast<float>(box.size()) / static_cast<float>(trace.slices()));
}

int choose_peak_box(const std::vector<Example>& examples, float least_score) {
    const float plain_score = 2 * least_score;
    int best = 1;
    float most = 0;
    for (int box = 1; box <= examples.front().traces.slices / 3; box += (box + 1) / 2) {
        float evidence = 0;
        float lit = 0;
        for (const Example& example : examples) {
            const auto peaks = guess_broadly(example.traces, Response::peak, box);
            for (int lane = 0; lane < group_size; ++lane) {
                const float score = peak_score(example.traces.trace(lane), peaks[lane], box);
                evidence += std::max(score - least_score, 0.0F);
                lit += score > least_score ? 1 : 0;
            }
        }
        if (evidence > most) {
            most = evidence;
            best = box;
        }
        if (evidence > lit * (plain_score - least_score)) {
            break;
        }
    }
    return best;
}

} // namespace lf::timing
