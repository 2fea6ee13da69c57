#include "film.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace lf::deconvolution {
namespace {

constexpr double reach_sigmas = 4.5; ///< A Gaussian has 7e-6 of its area farther out.

bool earlier(const Pulse& a, const Pulse& b) {
    return a.time_ns < b.time_ns;
}

} // namespace

std::vector<Pulse> pulses_at_arrivals(const ArrivalMap& arrivals) {
    std::vector<Pulse> pulses;
    pulses.reserve(arrivals.size());
    for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
        pulses.push_back({std::int64_t{arrivals.row[i]} * arrivals.width + arrivals.column[i],
                          arrivals.time_ns[i], arrivals.level[i]});
    }
    return pulses;
}

Film::Film(std::vector<Pulse> pulses, int width, int height, const FilmOptions& options)
    : pulses_(std::move(pulses)), sigma_ns_(options.sigma_ns), step_ns_(options.step_ns) {
    std::erase_if(pulses_, [](const Pulse& pulse) {
        return !std::isfinite(pulse.time_ns) || !std::isfinite(pulse.area) || pulse.area <= 0;
    });
    std::vector<float> total(static_cast<std::size_t>(width) * height);
    for (const Pulse& pulse : pulses_) {
        total[pulse.pixel] += pulse.area;
    }
    total_ = {std::move(total), {height, width}};
    if (!pulses_.empty()) {
        choose_times(options);
        full_scale_ = bright_value();
        std::stable_sort(pulses_.begin(), pulses_.end(), earlier);
    }
}

void Film::choose_times(const FilmOptions& options) {
    const auto [first, last] = std::minmax_element(pulses_.begin(), pulses_.end(), earlier);
    const double reach_ns = reach_sigmas * sigma_ns_;
    const double from_ns = std::floor((first->time_ns - reach_ns) / step_ns_) * step_ns_;
    const double end_ns = options.end_ns.value_or(last->time_ns + reach_ns);
    start_ns_ = options.start_ns.value_or(std::min(from_ns, end_ns));

    const double span_ns = std::max(end_ns - start_ns_, 0.0);
    const double steps = std::round(span_ns / step_ns_);
    count_ = static_cast<int>(std::min<double>(steps + 1, options.max_frames));
    if (steps >= options.max_frames) {
        step_ns_ = span_ns / std::max(count_ - 1, 1);
    }
}

/// The part of a pulse that falls in a frame `offset_ns` away from it.
double Film::share(double offset_ns) const {
    const double scale = 1 / (sigma_ns_ * std::numbers::sqrt2);
    return (std::erf((offset_ns + step_ns_ / 2) * scale) -
            std::erf((offset_ns - step_ns_ / 2) * scale)) /
           2;
}

/// The 95th percentile of the pixels' peaks, which the glare of a mirror does not set.
double Film::bright_value() const {
    std::vector<double> peaks;
    for (auto begin = pulses_.begin(); begin != pulses_.end();) {
        const auto end = std::find_if(
            begin, pulses_.end(), [&](const Pulse& next) { return next.pixel != begin->pixel; });
        const auto strongest = std::max_element(
            begin, end, [](const Pulse& a, const Pulse& b) { return a.area < b.area; });
        double& peak = peaks.emplace_back();
        for (; begin != end; ++begin) {
            peak += begin->area * share(begin->time_ns - strongest->time_ns);
        }
    }
    const auto bright = peaks.begin() + static_cast<std::ptrdiff_t>(peaks.size() * 95 / 100);
    std::nth_element(peaks.begin(), bright, peaks.end());
    return *bright;
}

Frame Film::frame(int index) const {
    const double time_ns = start_ns_ + index * step_ns_;
    const double reach_ns = reach_sigmas * sigma_ns_ + step_ns_ / 2;
    const auto first_from = [&](double from_ns) {
        return std::partition_point(pulses_.begin(), pulses_.end(),
                                    [&](const Pulse& pulse) { return pulse.time_ns < from_ns; });
    };
    std::vector<float> values(total_.size());
    for (const Pulse& pulse :
         std::span(first_from(time_ns - reach_ns), first_from(time_ns + reach_ns))) {
        values[pulse.pixel] += static_cast<float>(pulse.area * share(pulse.time_ns - time_ns));
    }
    return {.values = {std::move(values), total_.shape()},
            .time_ns = time_ns,
            .index = index,
            .count = count_,
            .full_scale = full_scale_,
            .total = total_};
}

} // namespace lf::deconvolution
