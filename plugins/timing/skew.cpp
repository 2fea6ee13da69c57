#include "skew.hpp"

#include <lightflow/error.hpp>
#include <lightflow/statistics.hpp>

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <limits>

namespace lf::timing {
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
    const std::size_t quiet =
        *std::min_element(counts.begin(), counts.end()) + arrivals.size() / (20 * bins);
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

/// The mean of the nearest known values above and below, as skew follows the columns' wiring;
/// failing that, of those to the left and right.
float borrow_skew(const std::vector<float>& known, int width, int height, int row, int column) {
    for (const bool vertical : {true, false}) {
        float sum = 0;
        int found = 0;
        for (const int direction : {-1, 1}) {
            for (int distance = 1; distance <= 8; ++distance) {
                const int r = row + (vertical ? direction * distance : 0);
                const int c = column + (vertical ? 0 : direction * distance);
                const bool inside = r >= 0 && r < height && c >= 0 && c < width;
                if (inside && !std::isnan(known[r * width + c])) {
                    sum += known[r * width + c];
                    ++found;
                    break;
                }
            }
        }
        if (found > 0) {
            return sum / static_cast<float>(found);
        }
    }
    return std::numeric_limits<float>::quiet_NaN();
}

} // namespace

ArrivalMap subtract_skew(const ArrivalMap& arrivals, const PixelMap& skew_ps) {
    const std::string name = skew_ps.source.empty() ? "the skew map" : skew_ps.source;
    if (skew_ps.height() != arrivals.height || skew_ps.width() != arrivals.width) {
        const bool turned =
            skew_ps.height() == arrivals.width && skew_ps.width() == arrivals.height;
        throw WrongCall(fmt::format("{} has {} rows of {} pixels, but the capture has {} of {}{}",
                                    name, skew_ps.height(), skew_ps.width(), arrivals.height,
                                    arrivals.width, turned ? ": one of them is transposed" : ""));
    }
    if (!skew_ps.unit.empty() && skew_ps.unit != "ps") {
        throw WrongCall(fmt::format("{} is in {}, but skew must be in ps", name, skew_ps.unit));
    }
    const std::size_t count = arrivals.size();
    std::vector<float> skew_ns(count);
    std::vector<float> time_ns(count);
    bool complete = true;
    for (std::size_t i = 0; i < count; ++i) {
        const float skew = 1e-3F * skew_ps.values(arrivals.row[i], arrivals.column[i]);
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

SkewCalibration calibrate_skew(const ArrivalMap& flood) {
    const std::size_t pixels = static_cast<std::size_t>(flood.width) * flood.height;
    if (2 * flood.size() < pixels || pixels == 0) {
        throw std::runtime_error(fmt::format(
            "only {} of the {} pixels of {} are lit; calibration needs a flood-lit capture",
            flood.size(), pixels, flood.source.empty() ? "the capture" : flood.source));
    }
    const Array<float> time_ns = unwrap_times(flood).time_ns;
    const float middle_ns = median(std::vector(time_ns.begin(), time_ns.end()));
    const float error_ns = median(std::vector(flood.sigma_ns.begin(), flood.sigma_ns.end()));

    std::vector<float> known(pixels, std::numeric_limits<float>::quiet_NaN());
    for (std::size_t i = 0; i < flood.size(); ++i) {
        if (flood.sigma_ns[i] < 5 * error_ns) {
            known[flood.row[i] * flood.width + flood.column[i]] = 1e3F * (time_ns[i] - middle_ns);
        }
    }
    SkewCalibration calibration{.typical_error_ps = 1e3 * error_ns};
    std::vector<float> skew_ps = known;
    for (int pixel = 0; pixel < static_cast<int>(pixels); ++pixel) {
        if (std::isnan(known[pixel])) {
            skew_ps[pixel] = borrow_skew(known, flood.width, flood.height, pixel / flood.width,
                                         pixel % flood.width);
            calibration.filled += std::isnan(skew_ps[pixel]) ? 0 : 1;
        }
    }
    calibration.skew_ps = {.values = {std::move(skew_ps), {flood.height, flood.width}},
                           .unit = "ps",
                           .source = flood.source};
    return calibration;
}

} // namespace lf::timing
