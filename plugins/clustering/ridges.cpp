#include "ridges.hpp"

#include "image_plane.hpp"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

namespace lf::clustering {
namespace {

// Weights are levels less this share of the peak, so that the faint, ragged edge has no say. That
// leaves a Gaussian with `kept_width` of its width.
constexpr float pedestal = 0.2F;
constexpr double kept_width = 0.72;
constexpr double least_width_px = 0.45;

/// A lit pixel on a row or a column.
struct Stop {
    int place;
    std::uint32_t pixel;
    float level;
};

struct Peak {
    RidgePoint point;
    std::uint32_t pixel; ///< The brightest.
};

/// Finds the peaks on all rows, or on all columns.
class Cutter {
public:
    Cutter(const ArrivalMap& arrivals, const Array<std::int32_t>& line,
           const Array<std::int32_t>& place, const std::vector<std::uint32_t>& sorted)
        : widths_px(arrivals.size()), arrivals_(arrivals), plane_(arrivals) {
        std::vector<Stop> stops;
        for (std::size_t i = 0; i < sorted.size(); ++i) {
            const std::uint32_t pixel = sorted[i];
            stops.push_back({place[pixel], pixel, arrivals.level[pixel]});
            // One unlit pixel may be a hot or dead one, and does not end the stretch.
            if (i + 1 == sorted.size() || line[sorted[i + 1]] != line[pixel] ||
                place[sorted[i + 1]] > place[pixel] + 2) {
                cut(stops, line[pixel]);
                stops.clear();
            }
        }
    }

    std::vector<Peak> peaks;
    std::vector<float> widths_px; ///< Of the peak that each pixel belongs to; 0 if none.

private:
    using Stops = std::span<const Stop>;

    /// The last stop before the level turns to rise again, going from `top` by `step`.
    static int foot(Stops stops, int top, int step) {
        int lowest = top;
        int i = top + step;
        for (; i >= 0 && i < std::ssize(stops); i += step) {
            if (stops[i].level < stops[lowest].level) {
                lowest = i;
            } else if (stops[lowest].level < 0.6F * stops[top].level &&
                       stops[i].level > 1.5F * stops[lowest].level + 0.03F * stops[top].level) {
                return lowest;
            }
        }
        return i - step;
    }

    void cut(Stops stretch, int line) {
        pending_.assign(1, stretch);
        while (!pending_.empty()) {
            const Stops stops = pending_.back();
            pending_.pop_back();
            const auto top = std::max_element(stops.begin(), stops.end(),
                                              [](auto& a, auto& b) { return a.level < b.level; });
            const auto index = static_cast<int>(top - stops.begin());
            const int first = foot(stops, index, -1);
            const int last = foot(stops, index, 1);
            measure(stops.subspan(first, last - first + 1), *top, stretch, line);
            for (const Stops rest : {stops.first(first), stops.subspan(last + 1)}) {
                if (!rest.empty()) {
                    pending_.push_back(rest);
                }
            }
        }
    }

    void measure(Stops stops, const Stop& top, Stops stretch, int line) {
        double mass = 0;
        double first = 0;
        double second = 0;
        for (const Stop& stop : stops) {
            const double weight = std::max(stop.level - pedestal * top.level, 0.0F);
            const double offset = stop.place - top.place;
            mass += weight;
            first += weight * offset;
            second += weight * offset * offset;
        }
        const double middle = first / mass;
        const double width = std::max(
            std::sqrt(std::max(second / mass - middle * middle, 0.0)) / kept_width, least_width_px);
        for (const Stop& stop : stops) {
            widths_px[stop.pixel] = static_cast<float>(width);
        }
        if (line % std::max(static_cast<int>(0.8 * width), 1) == 0 && !flat_topped(stops, top) &&
            !surrounded(stretch, top, top.place + middle, width)) {
            peaks.push_back({centre(stops, top), top.pixel});
            peaks.back().point.width_px = width;
        }
    }

    // Of the pixels above 0.3 of the peak, a Gaussian has 60% above 0.65, and a round beam 80%.
    static bool flat_topped(Stops stops, const Stop& top) {
        const auto above = [&](float share) {
            return std::count_if(stops.begin(), stops.end(),
                                 [&](const Stop& stop) { return stop.level > share * top.level; });
        };
        const auto lit = above(0.3F);
        return lit >= 6 && 100 * above(0.65F) > 88 * lit;
    }

    /// Whether much light of the same time lies beside the peak, as on a patterned surface.
    bool surrounded(Stops stretch, const Stop& top, double middle, double width) const {
        const double near = 2.5 * width + 0.5;
        const double far = near + std::max(3 * width, 2.0);
        const auto before = [](const Stop& stop, double place) { return stop.place < place; };
        std::array<double, 2> sums{};
        for (auto stop = std::lower_bound(stretch.begin(), stretch.end(), middle - far, before);
             stop != stretch.end() && stop->place < middle + far; ++stop) {
            const double gap_ns = arrivals_.time_ns[stop->pixel] - arrivals_.time_ns[top.pixel];
            if (std::abs(stop->place - middle) > near &&
                std::abs(gap_ns) < 0.05 + 3 * arrivals_.sigma_ns[stop->pixel]) {
                sums[stop->place < middle ? 0 : 1] += stop->level;
            }
        }
        return std::max(sums[0], sums[1]) > 0.25 * top.level * (far - near);
    }

    RidgePoint centre(Stops stops, const Stop& top) const {
        RidgePoint sum;
        double mass = 0;
        for (const Stop& stop : stops) {
            const double weight = stop.level - pedestal * top.level;
            if (weight > 0) {
                const double error = weight * arrivals_.sigma_ns[stop.pixel];
                mass += weight;
                sum.x_px += weight * plane_.x(stop.pixel);
                sum.y_px += weight * plane_.y(stop.pixel);
                sum.time_ns += weight * arrivals_.time_ns[stop.pixel];
                sum.sigma_ns += error * error;
            }
        }
        return {sum.x_px / mass, sum.y_px / mass, sum.time_ns / mass,
                std::sqrt(sum.sigma_ns) / mass};
    }

    const ArrivalMap& arrivals_;
    ImagePlane plane_;
    std::vector<Stops> pending_;
};

/// A stable counting sort of pixels by their row or column.
std::vector<std::uint32_t> sorted_by(const std::vector<std::uint32_t>& pixels,
                                     const Array<std::int32_t>& key, int keys) {
    std::vector<std::uint32_t> starts(keys + 1);
    for (const std::uint32_t pixel : pixels) {
        ++starts[key[pixel] + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<std::uint32_t> sorted(pixels.size());
    for (const std::uint32_t pixel : pixels) {
        sorted[starts[key[pixel]]++] = pixel;
    }
    return sorted;
}

void keep_cuts_across(const Cutter& cutter, const Cutter& other, std::vector<RidgePoint>& points) {
    for (const Peak& peak : cutter.peaks) {
        const double width = peak.point.width_px;
        const double crosswise = other.widths_px[peak.pixel];
        if (width < 1.2 * crosswise) {
            points.push_back(peak.point);
            points.back().width_px =
                std::max(width * crosswise / std::hypot(width, crosswise), least_width_px);
        }
    }
}

} // namespace

std::vector<RidgePoint> find_ridges(const ArrivalMap& arrivals) {
    const ImagePlane plane(arrivals);
    std::vector<std::uint32_t> pixels;
    pixels.reserve(arrivals.size());
    for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
        if (plane.usable(i)) {
            pixels.push_back(static_cast<std::uint32_t>(i));
        }
    }
    if (pixels.empty()) {
        return {};
    }
    pixels = sorted_by(sorted_by(pixels, arrivals.column, arrivals.width), arrivals.row,
                       arrivals.height);
    std::optional<Cutter> rows;
    std::optional<Cutter> columns;
    tbb::parallel_invoke([&] { rows.emplace(arrivals, arrivals.row, arrivals.column, pixels); },
                         [&] {
                             columns.emplace(arrivals, arrivals.column, arrivals.row,
                                             sorted_by(pixels, arrivals.column, arrivals.width));
                         });

    std::vector<RidgePoint> points;
    keep_cuts_across(*rows, *columns, points);
    keep_cuts_across(*columns, *rows, points);
    return points;
}

} // namespace lf::clustering
