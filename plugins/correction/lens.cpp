#include "lens.hpp"

#include <lightflow/companion.hpp>
#include <lightflow/error.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>

namespace lf::correction {
namespace {

/// A point x + iy in the plane one focal length from the pinhole.
using PlanePoint = std::complex<double>;

PlanePoint distort_fisheye(PlanePoint ideal, const Coefficients& k) {
    const double radius = std::abs(ideal);
    const double angle = std::atan(radius);
    const double a2 = angle * angle;
    const double bent = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))));
    return radius > 0 ? ideal * (bent / radius) : ideal;
}

/// Projects onto a sensor that is tilted about x, then y.
PlanePoint tilt(PlanePoint point, double tau_x, double tau_y) {
    if (tau_x == 0 && tau_y == 0) {
        return point;
    }
    const double x = point.real();
    const double y = point.imag();
    const double depth =
        std::sin(tau_y) * x + std::cos(tau_y) * (std::cos(tau_x) - std::sin(tau_x) * y);
    return PlanePoint(std::cos(tau_x) * x,
                      std::cos(tau_y) * y - std::sin(tau_x) * std::sin(tau_y) * x) /
           depth;
}

PlanePoint distort_standard(PlanePoint ideal, const Coefficients& coefficients) {
    const auto [k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tau_x, tau_y] = coefficients;
    const double x = ideal.real();
    const double y = ideal.imag();
    const double r2 = x * x + y * y;
    const double radial =
        (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)));
    return tilt({x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x) + r2 * (s1 + r2 * s2),
                 y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y) + r2 * (s3 + r2 * s4)},
                tau_x, tau_y);
}

double cross(PlanePoint a, PlanePoint b) {
    return a.real() * b.imag() - a.imag() * b.real();
}

/// Solves distort(ideal) = seen by Newton's method, outward from the axis so as to stay on the
/// unfolded sheet. cv::undistortPoints gives a point past the fold too, and does not say so.
template <class Distort>
std::optional<PlanePoint> undistort(PlanePoint seen, const Distort& distort) {
    constexpr double tolerance = 1e-12;
    constexpr double nudge = 1e-7;
    constexpr double longest_step = 0.25;
    PlanePoint ideal = 0;
    for (int iteration = 0; iteration < 100; ++iteration) {
        const PlanePoint here = distort(ideal);
        const PlanePoint miss = seen - here;
        if (std::norm(miss) < tolerance * tolerance) {
            return ideal;
        }
        const PlanePoint along_x = (distort(ideal + nudge) - here) / nudge;
        const PlanePoint along_y = (distort(ideal + PlanePoint(0, nudge)) - here) / nudge;
        const double determinant = cross(along_x, along_y);
        if (!(determinant > 0) || !(along_x.real() + along_y.imag() > 0)) {
            break;
        }
        const PlanePoint step =
            PlanePoint(cross(miss, along_y), cross(along_x, miss)) / determinant;
        ideal += step * std::min(1.0, longest_step / std::sqrt(std::norm(step)));
    }
    return std::nullopt;
}

/// Leaves out the pixels that have no ray.
ArrivalMap through_lens(const ArrivalMap& arrivals, const Calibration& lens) {
    const bool ideal = !lens.fisheye && lens.distortion == Coefficients{};
    const auto distort = [&](PlanePoint point) {
        return (lens.fisheye ? distort_fisheye : distort_standard)(point, lens.distortion);
    };
    const SensorWindow window = arrivals.place();
    const double focal_length_px = lens.fx_px / window.bin;

    std::vector<std::size_t> kept;
    std::vector<float> x_px;
    std::vector<float> y_px;
    kept.reserve(arrivals.size());
    x_px.reserve(arrivals.size());
    y_px.reserve(arrivals.size());
    for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
        const double y = (window.sensor_row(arrivals.row[i]) - lens.cy_px) / lens.fy_px;
        const double x =
            (window.sensor_column(arrivals.column[i]) - lens.cx_px - lens.shear_px * y) /
            lens.fx_px;
        if (const auto ray = ideal ? PlanePoint(x, y) : undistort({x, y}, distort)) {
            kept.push_back(i);
            x_px.push_back(static_cast<float>(ray->real() * focal_length_px));
            y_px.push_back(static_cast<float>(ray->imag() * focal_length_px));
        }
    }
    ArrivalMap result = kept.size() == arrivals.size() ? arrivals : arrivals.select(kept);
    result.x_px = std::move(x_px);
    result.y_px = std::move(y_px);
    result.focal_length_px = focal_length_px;
    return result;
}

/// An ideal lens on the middle of the sensor, if the focal length and the pitch are both known.
std::optional<Calibration> data_sheet_lens(const ArrivalMap& arrivals) {
    if (!arrivals.focal_length_mm || !arrivals.pixel_pitch_um) {
        return std::nullopt;
    }
    const double focal_length_px = 1000 * *arrivals.focal_length_mm / *arrivals.pixel_pitch_um;
    if (!std::isfinite(focal_length_px) || focal_length_px <= 0) {
        throw WrongCall("focal_length_mm and pixel_pitch_um must be finite and positive");
    }
    const SensorWindow window = arrivals.place();
    return Calibration{focal_length_px, focal_length_px, (window.sensor_width - 1) / 2.0,
                       (window.sensor_height - 1) / 2.0};
}

Calibration calibrated_lens(const std::filesystem::path& file, const SensorWindow& window,
                            const Warn& warn) {
    Calibration lens;
    companion_function<decltype(lightflow_read_calibration)>(
        "correction/calibration.so", "lightflow_read_calibration")(file, warn, lens);
    if ((lens.width != 0 && lens.width != window.sensor_width) ||
        (lens.height != 0 && lens.height != window.sensor_height)) {
        throw WrongCall(fmt::format("{}: the calibration is for images {} wide and {} high, and "
                                    "the capture is {} by {} before any crop or binning",
                                    file.string(), lens.width, lens.height, window.sensor_width,
                                    window.sensor_height));
    }
    return lens;
}

} // namespace

ArrivalMap add_rays(ArrivalMap arrivals, const LensOptions& options, const Warn& warn) {
    const auto conflict = [&](const std::string& text) {
        warn(text);
        if (std::ranges::count(arrivals.flags, "lens_conflict") == 0) {
            arrivals.flags.emplace_back("lens_conflict");
        }
    };
    arrivals.lens_calibrated = !options.calibration.empty();
    const auto restate = [&](const char* name, std::optional<double>& of_capture,
                             std::optional<double> of_call) {
        if (of_capture && of_call &&
            std::abs(*of_call / *of_capture - 1) > options.restated_tolerance) {
            conflict(fmt::format("{} is set to {:g}, but the capture states {:g}; {} is used", name,
                                 *of_call, *of_capture,
                                 arrivals.lens_calibrated ? "the calibration"
                                                          : fmt::format("{:g}", *of_call)));
        }
        of_capture = of_call ? of_call : of_capture;
    };
    restate("focal_length_mm", arrivals.focal_length_mm, options.focal_length_mm);
    restate("pixel_pitch_um", arrivals.pixel_pitch_um, options.pixel_pitch_um);

    const std::optional<Calibration> nominal = data_sheet_lens(arrivals);
    if (!arrivals.lens_calibrated) {
        if (!nominal) {
            const char* both = "focal_length_mm and pixel_pitch_um";
            const char* missing = arrivals.pixel_pitch_um ? "focal_length_mm" : both;
            throw WrongCall(fmt::format("set {}, which the capture does not state, or calibration",
                                        arrivals.focal_length_mm ? "pixel_pitch_um" : missing));
        }
        return through_lens(arrivals, *nominal);
    }
    const Calibration lens = calibrated_lens(options.calibration, arrivals.place(), warn);
    if (nominal && std::abs(lens.fx_px / nominal->fx_px - 1) > options.calibration_tolerance) {
        conflict(fmt::format("{} gives a focal length of {:.1f} px, but focal_length_mm={:g} with "
                             "pixel_pitch_um={:g} gives {:.1f} px; the calibration is used",
                             options.calibration.string(), lens.fx_px, *arrivals.focal_length_mm,
                             *arrivals.pixel_pitch_um, nominal->fx_px));
    }
    ArrivalMap rays = through_lens(arrivals, lens);
    if (rays.size() < arrivals.size()) {
        warn(fmt::format("{} pixels are dropped: the calibration's distortion gives them no ray",
                         arrivals.size() - rays.size()));
    }
    return rays;
}

} // namespace lf::correction
