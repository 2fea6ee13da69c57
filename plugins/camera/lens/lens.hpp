// From a pixel's place on the sensor to its ray.
#pragma once

#include <lightflow/types/arrival_map.hpp>

#include <filesystem>
#include <vector>

namespace lf::camera {

/// OpenCV's camera model, in which (0, 0) is the centre of the top left pixel.
struct Calibration {
    double fx_px = 0;
    double fy_px = 0;
    double cx_px = 0;
    double cy_px = 0;
    double shear_px = 0;
    /// k1 k2 p1 p2 [k3 [k4 k5 k6 [s1 s2 s3 s4 [tau_x tau_y]]]], or k1 to k4 of a fisheye.
    std::vector<double> distortion;
    bool fisheye = false;
    int width = 0; ///< Of the calibrated image, or 0 if not stated.
    int height = 0;
};

/// An ideal lens on the middle of the sensor.
Calibration pinhole(double focal_length_mm, double pixel_pitch_um, int width, int height);

/// Reads an OpenCV calibration file: YAML, XML or JSON.
Calibration read_calibration(const std::filesystem::path& file);

/// Fills x_px, y_px and focal_length_px, which is fx. Distortion is undone by Newton's method, to
/// 1e-12 of the focal length. Pixels where the model folds over, and so has no ray, are dropped.
ArrivalMap apply_lens(const ArrivalMap& arrivals, const Calibration& calibration);

} // namespace lf::camera
