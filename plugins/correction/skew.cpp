#include "skew.hpp"

#include <lightflow/error.hpp>
#include <lightflow/statistics.hpp>

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <tuple>

namespace lf::correction {
namespace {

/// The middle of the longest run of nearly empty bins, going round the period.
double quietest_time(const ArrivalMap& arrivals, double period_ns) {
    constexpr int bins = 128;
    std::array<std::size_t, bins> counts{};
    for (const float time : arrivals.time_ns) {
        const double turns = time / period_ns;
        if (std::isfinite(turns)) {
            ++counts[static_cast<int>((turns - std::floor(turns)) * bins) % bins];
        }
    }
    constexpr int stray_one_in = 20;
    const std::size_t quiet =
        *std::min_element(counts.begin(), counts.end()) + arrivals.size() / (stray_one_in * bins);
    int longest = 0;
    int longest_end = 0;
    int length = 0;
    for (int bin = 0; bin < 2 * bins; ++bin) {
        length = counts[bin % bins] <= quiet ? length + 1 : 0;
        if (length > longest) {
            longest = length;
            longest_end = bin + 1;
        }
    }
    return std::fmod(longest_end - 0.5 * longest, bins) * period_ns / bins;
}

} // namespace

SkewView::SkewView(const PixelMap& skew_ps, const ArrivalMap& arrivals)
    : map_(&skew_ps), window_(arrivals.place()) {
    const auto has_size = [&](int width, int height) {
        return skew_ps.width() == width && skew_ps.height() == height;
    };
    if (!has_size(window_.sensor_width, window_.sensor_height)) {
        if (!has_size(arrivals.width, arrivals.height)) {
            throw WrongCall(fmt::format(
                "{} has {} rows of {} pixels, but the capture has {} of {}{}", name(),
                skew_ps.height(), skew_ps.width(), window_.sensor_height, window_.sensor_width,
                has_size(window_.sensor_height, window_.sensor_width)
                    ? ": one of them is transposed"
                    : ""));
        }
        window_ = {arrivals.width, arrivals.height};
    }
    if (window_.bin < 1 || window_.left < 0 || window_.top < 0 ||
        window_.left + std::int64_t{window_.bin} * arrivals.width > window_.sensor_width ||
        window_.top + std::int64_t{window_.bin} * arrivals.height > window_.sensor_height) {
        throw WrongCall("the capture's window does not lie on its sensor");
    }
    if (!skew_ps.unit.empty() && skew_ps.unit != "ps") {
        throw WrongCall(fmt::format("{} is in {}, but skew must be in ps", name(), skew_ps.unit));
    }
}

float SkewView::ns_at(int row, int column) const {
    const auto& [width, height, left, top, bin] = std::tie(
        window_.sensor_width, window_.sensor_height, window_.left, window_.top, window_.bin);
    float sum_ps = 0;
    for (int r = top + bin * row; r < top + bin * (row + 1); ++r) {
        for (int c = left + bin * column; c < left + bin * (column + 1); ++c) {
            sum_ps +=
                map_->values(upside_down_ ? height - 1 - r : r, left_right_ ? width - 1 - c : c);
        }
    }
    return 1e-3F * sum_ps / static_cast<float>(bin * bin);
}

SkewView SkewView::flipped(bool left_right, bool upside_down) const {
    SkewView view = *this;
    view.left_right_ = left_right;
    view.upside_down_ = upside_down;
    return view;
}

ArrivalMap subtract_skew(const ArrivalMap& arrivals, const SkewView& skew_ps) {
    const std::size_t count = arrivals.size();
    std::vector<float> skew_ns(count);
    std::vector<float> time_ns(count);
    bool complete = true;
    for (std::size_t i = 0; i < count; ++i) {
        const float skew = skew_ps.ns_at(arrivals.row[i], arrivals.column[i]);
        time_ns[i] = arrivals.time_ns[i] - skew;
        skew_ns[i] = skew + (arrivals.skew_ns.present() ? arrivals.skew_ns[i] : 0);
        complete = complete && std::isfinite(skew);
    }
    ArrivalMap corrected = arrivals;
    corrected.time_ns = std::move(time_ns);
    corrected.skew_ns = std::move(skew_ns);
    if (complete) {
        return corrected;
    }
    return corrected.where([&](std::size_t i) { return std::isfinite(corrected.skew_ns[i]); });
}

ArrivalMap unwrap_times(const ArrivalMap& arrivals) {
    if (!arrivals.period_ns || !(*arrivals.period_ns > 0) || arrivals.size() == 0) {
        return arrivals;
    }
    const double period_ns = *arrivals.period_ns;
    double start_ns = quietest_time(arrivals, period_ns);
    // Of the equal choices, take the one that leaves most times as they are.
    if (median(std::vector(arrivals.time_ns.begin(), arrivals.time_ns.end())) < start_ns) {
        start_ns -= period_ns;
    }
    std::vector<float> time_ns;
    time_ns.reserve(arrivals.size());
    for (const float time : arrivals.time_ns) {
        const double turns = std::floor((time - start_ns) / period_ns);
        time_ns.push_back(static_cast<float>(time - turns * period_ns));
    }
    ArrivalMap unwrapped = arrivals;
    unwrapped.time_ns = std::move(time_ns);
    return unwrapped;
}

} // namespace lf::correction
