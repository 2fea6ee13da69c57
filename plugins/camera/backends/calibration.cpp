// Camera calibrations as cv::FileStorage, OpenCV's samples and ROS write them.
#include "backends/backend.hpp"
#include "formats/text.hpp"

#include <opencv2/core.hpp>

#include <algorithm>

namespace lf::camera {
namespace {

/// The first top-level entry with one of these names, whatever its case and underscores.
cv::FileNode find_entry(const cv::FileNode& root, std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
        for (const std::string& key : root.keys()) {
            std::string plain = lower_case(key);
            std::erase(plain, '_');
            if (plain == name) {
                return root[key];
            }
        }
    }
    return {};
}

/// The numbers in a matrix, a list or nested lists.
std::vector<double> numbers_in(const cv::FileNode& node) {
    if (node.isInt() || node.isReal()) {
        return {node.real()};
    }
    if (node.isMap()) {
        return numbers_in(node["data"]);
    }
    if (node.isString()) {
        refuse("has {} in place of a number", excerpt(node.string()));
    }
    std::vector<double> numbers;
    for (const cv::FileNode& child : node) {
        const std::vector<double> more = numbers_in(child);
        numbers.insert(numbers.end(), more.begin(), more.end());
    }
    return numbers;
}

void read_image_size(const cv::FileNode& root, Calibration& calibration) {
    std::vector<double> size = numbers_in(find_entry(root, {"imagesize", "cameraresolution"}));
    if (size.size() != 2) {
        size = {find_entry(root, {"imagewidth", "width"}).real(),
                find_entry(root, {"imageheight", "height"}).real()};
    }
    const auto pixels = [](double side) {
        return side >= 1 && side <= max_axis_length ? static_cast<int>(side) : 0;
    };
    calibration.width = pixels(size[0]);
    calibration.height = pixels(size[1]);
}

Calibration calibration_in(const cv::FileNode& root) {
    const std::vector<double> matrix = numbers_in(
        find_entry(root, {"cameramatrix", "intrinsicmatrix", "intrinsics", "k", "mtx", "m"}));
    if (matrix.size() != 9) {
        refuse("has no camera_matrix of 3x3 numbers");
    }
    if (matrix[3] != 0 || matrix[6] != 0 || matrix[7] != 0 || matrix[8] != 1) {
        refuse("its camera_matrix is not of the form [fx s cx; 0 fy cy; 0 0 1]");
    }
    Calibration calibration{.fx_px = matrix[0],
                            .fy_px = matrix[4],
                            .cx_px = matrix[2],
                            .cy_px = matrix[5],
                            .shear_px = matrix[1]};
    const cv::FileNode distortion =
        find_entry(root, {"distortioncoefficients", "distortioncoeffs", "distcoefficients",
                          "distcoeffs", "distcoeff", "distcoefs", "distortion", "dist", "d"});
    for (const std::string& key : root.keys()) {
        if (distortion.empty() && lower_case(key).starts_with("dist") && !root[key].isString()) {
            refuse("rename {} to distortion_coefficients if it holds them", excerpt(key));
        }
    }
    calibration.distortion = numbers_in(distortion);
    const std::string model = find_entry(root, {"distortionmodel"}).string();
    calibration.fisheye = find_entry(root, {"fisheyemodel"}).real() == 1 ||
                          model == "equidistant" || model == "fisheye";
    read_image_size(root, calibration);
    return calibration;
}

Calibration parse_calibration(std::string_view text) {
    // OpenCV's parsers recurse, and a calibration has at most a few hundred brackets.
    if (std::ranges::count_if(text, [](char c) { return c == '[' || c == '{' || c == '<'; }) >
        5000) {
        refuse("has too many entries for a calibration");
    }
    std::string whole = std::string(trimmed(text)) + '\n';
    if (whole.find_first_of("%<{") != 0) {
        whole.insert(0, "%YAML:1.0\n");
    }
    try {
        const cv::FileStorage storage(whole, cv::FileStorage::READ | cv::FileStorage::MEMORY);
        if (!storage.root().isMap()) {
            refuse("has no camera_matrix of 3x3 numbers");
        }
        return calibration_in(storage.root());
    } catch (const cv::Exception& error) {
        // For a parse error, OpenCV 4.6 puts the line and the reason in place of the function.
        refuse("is not an OpenCV calibration in YAML, XML or JSON: {}",
               error.code == cv::Error::StsParseError ? error.func.substr(error.func.rfind('(') + 1)
                                                      : error.err);
    }
}

} // namespace
} // namespace lf::camera

void lightflow_camera_parse_calibration(std::string_view text,
                                        lf::camera::Calibration& calibration) {
    calibration = lf::camera::parse_calibration(text);
}
