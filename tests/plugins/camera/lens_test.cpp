#include "support.hpp"

#include "nodes/lens_node.hpp"
#include "support/scratch_folder.hpp"

#include <lightflow/testing.hpp>

#include <opencv2/calib3d.hpp>

namespace lf::camera::test {
namespace {

/// The corners of a sensor of 640 by 480, and a pixel near its middle.
ArrivalMap corners() {
    const std::vector<float> ones(5, 1);
    return {.width = 640,
            .height = 480,
            .row = std::vector{0, 0, 479, 479, 250},
            .column = std::vector{0, 639, 0, 639, 300},
            .time_ns = ones,
            .sigma_ns = ones,
            .level = ones};
}

ArrivalMap through(const std::string& parameters, const ArrivalMap& arrivals = corners()) {
    return testing::Harness<LensNode>(parameters)(arrivals).get<ArrivalMap>();
}

ArrivalMap calibrated(const Path& file) {
    return through(R"({"calibration": ")" + file.string() + "\"}");
}

} // namespace

TEST_CASE("a pinhole is centred, and takes what the call leaves out from the capture") {
    ArrivalMap arrivals = corners();
    CHECK_THROWS_AS(through("{}"), WrongCall);
    CHECK_REFUSED(through(R"({"focal_length_mm": 8})"), "set pixel_pitch_um,");

    arrivals.focal_length_mm = 50;
    arrivals.pixel_pitch_um = 10;
    const ArrivalMap rays = through(R"({"focal_length_mm": 8})", arrivals);
    CHECK(rays.focal_length_px == 800);
    CHECK(rays.x_px[1] == 319.5);
    CHECK(rays.y_px[1] == -239.5);
}

TEST_CASE("OpenCV projects each ray back onto its pixel") {
    const testing::ScratchFolder folder;
    const cv::Matx33d matrix(520, 0, 310, 0, 545, 251, 0, 0, 1);
    const std::vector<std::vector<double>> models{
        {-0.42, 0.22, 0.002, -0.001, -0.03},
        {0.3, -0.1, 0.001, 0.002, 0.01, 0.2, 0.02, 0.01, 0.002, -0.001, 0.003, 0.001, 0.04, -0.03},
        {0.05, -0.02, 0.004, 0.001}};
    const std::array names{"a.yml", "b.xml", "c.json"};
    for (std::size_t model = 0; model < models.size(); ++model) {
        const bool fisheye = model == 2;
        cv::FileStorage storage(folder / names[model], cv::FileStorage::WRITE);
        storage << "image_width" << 640 << "image_height" << 480 << "fisheye_model"
                << static_cast<int>(fisheye) << "camera_matrix" << cv::Mat(matrix)
                << "distortion_coefficients" << cv::Mat(models[model]);
        storage.release();

        const ArrivalMap rays = calibrated(folder / names[model]);
        REQUIRE(rays.size() == 5);
        for (std::size_t i = 0; i < rays.size(); ++i) {
            const std::vector<cv::Point3d> ray{{rays.x_px[i], rays.y_px[i], *rays.focal_length_px}};
            std::vector<cv::Point2d> pixel;
            if (fisheye) {
                cv::fisheye::projectPoints(ray, pixel, cv::Vec3d(), cv::Vec3d(), matrix,
                                           models[model]);
            } else {
                cv::projectPoints(ray, cv::Vec3d(), cv::Vec3d(), matrix, models[model], pixel);
            }
            CHECK(cv::norm(pixel[0] - cv::Point2d(rays.column[i], rays.row[i])) < 1e-4);
        }
    }
}

TEST_CASE("a calibration that does not fit is refused") {
    const testing::ScratchFolder folder;
    const std::string matrix = "K: [[500, 0, 320], [0, 500, 240], [0, 0, 1]]\r\n";
    const auto with = [&](const std::string& text) { return calibrated(folder.write("c", text)); };
    CHECK(with(matrix).x_px[0] == -320);
    CHECK(with(matrix + "D: [-1, 0, 0, 0]").size() == 1);
    CHECK_REFUSED(with(matrix + "image_size: [320, 240]"), "320 wide and 240 high");
    CHECK_REFUSED(with(matrix + "D: [1, 2, 3]"), "has 3 distortion coefficients");
    CHECK_REFUSED(with("K: [500, 0, 0, 0, 500, 0, 320, 240, 1]"), "not of the form");
    CHECK_REFUSED(with("a: 1"), "no camera_matrix");
    CHECK_REFUSED(with("{\"a\": [1,"), "not an OpenCV calibration");
}

} // namespace lf::camera::test
