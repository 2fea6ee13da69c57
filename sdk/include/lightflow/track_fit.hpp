// The line and the time curve through a track's knots.
#pragma once

#include <lightflow/time_curve.hpp>
#include <lightflow/types/arrival_map.hpp>
#include <lightflow/types/tracks.hpp>

namespace lf {

/// A place is a distance along the line in pixels, which grows with time.
struct TrackFit {
    ImagePoint direction{1, 0};
    double lens_distance_px = 1; ///< From the lens to the line, in the image's plane.
    Parabola axis; ///< Its distance from the principal point. A lens bows it a little.
    TimeCurve curve;
    Parabola log_width;
    Parabola log_level;
    double first = 0; ///< The places of the outermost knots.
    double last = 0;
    double scatter_px = 0; ///< Of the knots about the fit, beyond their own errors.
    double scatter_ns = 0;

    double place(const ImagePoint& p) const { return p[0] * direction[0] + p[1] * direction[1]; }
    double across(const ImagePoint& p) const { return p[1] * direction[0] - p[0] * direction[1]; }
    double offset(const ImagePoint& p) const { return across(p) - axis(place(p)); }
    ImagePoint point(double place, double offset = 0) const {
        const double aside = axis(place) + offset;
        return {place * direction[0] - aside * direction[1],
                place * direction[1] + aside * direction[0]};
    }

    double length() const { return last - first; }
    double middle() const { return 0.5 * (first + last); }
    double overhang(double place) const { return std::max({first - place, place - last, 0.0}); }
    double width(double place) const { return std::exp(log_width.held(place)); }
    double width() const { return std::exp(log_width.terms[0]); }
    double level(double place) const { return std::exp(log_level.held(place)); }

    /// The argument of the time curve.
    double along(double place) const {
        const double h = lens_distance_px;
        return 2 * place / (h + std::sqrt(h * h + place * place));
    }
    double time_ns(double place) const { return curve(along(place)); }
    double time_variance(double place) const { return curve.variance(along(place)); }
    double rate_ns_per_px(double place) const {
        return time_ns(place + 0.5) - time_ns(place - 0.5);
    }

    /// The most that a lens or a tank's wall plausibly bows the image of a straight beam of this
    /// length and position, between its ends and its middle. The unit is pixels.
    double plausible_bow() const {
        constexpr double strong_distortion = 0.3; // As OpenCV's k1.
        constexpr double decentring = 0.05;
        const double off_axis = std::abs(axis.terms[0]) / lens_distance_px;
        return (decentring + strong_distortion * off_axis) * axis.half_span * axis.half_span /
               lens_distance_px;
    }
};

struct TrackFitOptions {
    /// Rounds in which outliers lose their weight, and the scatter is measured. With none, the
    /// knots' errors are taken as they are.
    int robust_rounds = 6;
    bool may_bow = true;
};

namespace detail {

/// The knots' principal axis, toward later times.
inline ImagePoint principal_direction(std::span<const Knot> knots) {
    std::array<double, 3> mean{};
    double total = 0;
    for (const Knot& knot : knots) {
        const double weight = 1 / knot.sigma_px;
        mean = {mean[0] + weight * knot.position_px[0], mean[1] + weight * knot.position_px[1],
                mean[2] + weight * knot.time_ns};
        total += weight;
    }
    std::array<double, 4> sums{}; // Of xx - yy, 2xy, xt and yt.
    for (const Knot& knot : knots) {
        const double weight = 1 / knot.sigma_px;
        const double x = knot.position_px[0] - mean[0] / total;
        const double y = knot.position_px[1] - mean[1] / total;
        const double t = knot.time_ns - mean[2] / total;
        sums = {sums[0] + weight * (x * x - y * y), sums[1] + weight * 2 * x * y,
                sums[2] + weight * x * t, sums[3] + weight * y * t};
    }
    const double angle = 0.5 * std::atan2(sums[1], sums[0]);
    const double sign = sums[2] * std::cos(angle) + sums[3] * std::sin(angle) < 0 ? -1 : 1;
    return {sign * std::cos(angle), sign * std::sin(angle)};
}

/// Fits `model` to `points` again and again, with outliers losing weight. Returns the scatter.
template <class Point, class Fit>
double fit_robustly(std::vector<Point>& points, int rounds, Fit fit_and_get_residuals) {
    std::vector<Residual> residuals;
    residuals.reserve(points.size());
    for (const Point& point : points) {
        residuals.push_back({0, 1 / point.weight});
    }
    double excess = 0;
    fit_and_get_residuals(residuals);
    for (int round = 0; round < rounds; ++round) {
        excess = excess_variance(residuals);
        for (std::size_t i = 0; i < points.size(); ++i) {
            points[i].weight = robust_weight({residuals[i].value, residuals[i].variance + excess});
        }
        fit_and_get_residuals(residuals);
    }
    return std::sqrt(excess);
}

inline double fit_robust_parabola(std::vector<WeightedPoint> points, int rounds, double tilt_sigma,
                                  double bow_sigma, Parabola& parabola) {
    return fit_robustly(points, rounds, [&](std::vector<Residual>& residuals) {
        parabola = fit_parabola(points, tilt_sigma, bow_sigma);
        for (std::size_t i = 0; i < points.size(); ++i) {
            residuals[i].value = points[i].y - parabola(points[i].x);
        }
    });
}

} // namespace detail

/// Fits a track whose places grow along the unit vector `direction`. It needs a knot.
inline TrackFit fit_track(std::span<const Knot> knots, const ImagePoint& direction,
                          double focal_length_px, const TrackFitOptions& options = {}) {
    constexpr double log_scatter = 0.15; // Of a knot's width or level.
    constexpr double none = 1e-6;
    TrackFit fit{.direction = direction};
    const auto each_knot = [&](auto point_of) {
        std::vector<decltype(point_of(knots[0], 0.0))> points;
        points.reserve(knots.size());
        for (const Knot& knot : knots) {
            points.push_back(point_of(knot, fit.place(knot.position_px)));
        }
        return points;
    };
    const auto offsets = each_knot([&](const Knot& knot, double place) {
        return WeightedPoint{place, fit.across(knot.position_px),
                             1 / (knot.sigma_px * knot.sigma_px)};
    });
    const auto [first, last] = std::ranges::minmax(offsets, {}, &WeightedPoint::x);
    fit.first = first.x;
    fit.last = last.x;
    fit.axis = {fit.middle(), fit.length() / 2, {0.5 * (first.y + last.y)}};
    fit.lens_distance_px = std::hypot(focal_length_px, fit.axis.terms[0]);
    const int rounds = options.robust_rounds;
    const double bow_sigma = (options.may_bow ? fit.plausible_bow() / 2 : 0) + none;
    fit.scatter_px =
        detail::fit_robust_parabola(offsets, rounds, fit.length() + 1, bow_sigma, fit.axis);

    for (const auto& [member, parabola] :
         {std::pair(&Knot::width_px, &fit.log_width), std::pair(&Knot::level, &fit.log_level)}) {
        const auto logs = each_knot([member = member](const Knot& knot, double place) {
            return WeightedPoint{place, std::log(knot.*member), 1 / (log_scatter * log_scatter)};
        });
        detail::fit_robust_parabola(logs, rounds / 2, 1, none, *parabola);
    }

    auto times = each_knot([&](const Knot& knot, double place) {
        return TimeSample{fit.along(place), knot.time_ns, 1 / (knot.sigma_ns * knot.sigma_ns)};
    });
    fit.scatter_ns = detail::fit_robustly(times, rounds, [&](std::vector<Residual>& residuals) {
        fit.curve = fit_time_curve(times);
        for (std::size_t i = 0; i < times.size(); ++i) {
            residuals[i].value = times[i].time_ns - fit.curve(times[i].along);
        }
    });
    return fit;
}

/// The same, along the knots' own line and toward later times.
inline TrackFit fit_track(std::span<const Knot> knots, double focal_length_px,
                          const TrackFitOptions& options = {}) {
    const ImagePoint direction = detail::principal_direction(knots);
    const TrackFit fit = fit_track(knots, direction, focal_length_px, options);
    return fit.curve.slope_ns >= 0
               ? fit
               : fit_track(knots, {-direction[0], -direction[1]}, focal_length_px, options);
}

/// ArrivalMap::response_ns, or if the timing does not state it, a guess from the times.
inline double response_ns_of(const ArrivalMap& arrivals) {
    constexpr double responses_a_path = 40;
    constexpr double sigmas_a_response = 4;
    if (arrivals.response_ns && *arrivals.response_ns > 0) {
        return *arrivals.response_ns;
    }
    const auto finite = [](const Array<float>& values) {
        std::vector<float> kept(values.begin(), values.end());
        std::erase_if(kept, [](float value) { return !std::isfinite(value); });
        return kept;
    };
    const std::vector<float> times_ns = finite(arrivals.time_ns);
    const double span_ns = quantile(times_ns, 0.98) - quantile(times_ns, 0.02);
    const double guess_ns = std::max(span_ns / responses_a_path,
                                     sigmas_a_response * quantile(finite(arrivals.sigma_ns), 0.25));
    return guess_ns > 0 ? guess_ns : 1;
}

} // namespace lf
