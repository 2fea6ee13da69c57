#pragma once

#include <lightflow/pixel_index.hpp>
#include <lightflow/types/arrival_map.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace lf::clustering {

/// The light of one time in one cell.
struct Light {
    float level = 0; ///< The mean over the cell's pixels.
    float x_px = 0;
    float y_px = 0;
    float time_ns = 0;
    float sigma_ns = 0;
};

/// The returns of each pixel, or of each square cell of pixels.
class LightImage {
public:
    LightImage(const ArrivalMap& arrivals, double same_light_ns);

    /// The image with cells twice as wide.
    LightImage halved() const;

    const PixelIndex& cells() const { return cells_; }
    int cell_px() const { return cell_px_; }

    /// A column and a row, less their (x_px, y_px), for lights near a point. Only of pixels.
    std::array<double, 2> shift_near(const std::array<double, 2>& point_px) const;

    /// None outside the image.
    std::span<const Light> at(int column, int row) const {
        const auto [begin, end] = cells_.places(column, row);
        return {lights_.data() + begin, lights_.data() + end};
    }

    /// Whether two lights, so many cells apart, could be one.
    bool same_light(const Light& a, const Light& b, float cells = 1) const {
        return std::abs(a.time_ns - b.time_ns) <
               cells * same_light_ns_ + 2 * (a.sigma_ns + b.sigma_ns);
    }

private:
    /// One of a sample of the lights, and its pixel.
    struct Landmark {
        Light light;
        int column;
        int row;
    };

    LightImage() = default;
    void pool(const Light& part, std::size_t first);

    int cell_px_ = 1;
    float same_light_ns_ = 0;
    PixelIndex cells_;
    std::vector<Light> lights_; ///< In the cells' order.
    std::vector<Landmark> landmarks_;
};

/// Looks up lights by (x_px, y_px), along a way through the image.
class LightProbe {
public:
    LightProbe(const LightImage& image, const std::array<double, 2>& start_px)
        : image_(image), shift_px_(image.shift_near(start_px)) {}

    bool sees(const std::array<double, 2>& point_px) const {
        return image_.cells().contains(index(point_px, 0), index(point_px, 1));
    }

    std::span<const Light> at(const std::array<double, 2>& point_px) {
        const int column = index(point_px, 0);
        const int row = index(point_px, 1);
        const std::span<const Light> lights = image_.at(column, row);
        // The lens moves neighbours alike, so each light tells where the next points lie.
        if (!lights.empty()) {
            shift_px_ = {column - double(lights[0].x_px), row - double(lights[0].y_px)};
        }
        return lights;
    }

private:
    int index(const std::array<double, 2>& point_px, int axis) const {
        return static_cast<int>(std::floor(point_px[axis] + shift_px_[axis] + 0.5));
    }

    const LightImage& image_;
    std::array<double, 2> shift_px_;
};

} // namespace lf::clustering
