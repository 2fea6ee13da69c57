#pragma once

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

    int width() const { return width_; }
    int height() const { return height_; }
    int cell_px() const { return cell_px_; }

    bool contains(int column, int row) const {
        return column >= 0 && column < width_ && row >= 0 && row < height_;
    }

    /// A column and a row, less their (x_px, y_px), for lights near a point.
    std::array<double, 2> shift_near(const std::array<double, 2>& point_px) const;

    /// None outside the image.
    std::span<const Light> at(int column, int row) const {
        if (!contains(column, row)) {
            return {};
        }
        const std::uint32_t* start = &starts_[static_cast<std::size_t>(row) * width_ + column];
        return {lights_.data() + start[0], lights_.data() + start[1]};
    }

    /// The first column from this one that has a light, or else the width.
    int next_lit(int column, int row) const {
        if (row >= height_) {
            return width_;
        }
        const std::uint32_t* starts = &starts_[static_cast<std::size_t>(row) * width_];
        if (column >= width_ || starts[column + 1] > starts[column]) {
            return column;
        }
        return static_cast<int>(
            std::upper_bound(starts + column, starts + width_ + 1, starts[column]) - starts - 1);
    }

    /// Whether two lights, so many cells apart, could be one.
    bool same_light(const Light& a, const Light& b, float cells = 1) const {
        return std::abs(a.time_ns - b.time_ns) <
               cells * same_light_ns_ + 2 * (a.sigma_ns + b.sigma_ns);
    }

private:
    LightImage() = default;
    void pool(const Light& part, std::size_t first);

    int width_ = 0;
    int height_ = 0;
    int cell_px_ = 1;
    float same_light_ns_ = 0;
    std::vector<std::uint32_t> starts_; ///< Into lights_, a cell and one more.
    std::vector<Light> lights_;
};

/// Looks up lights by (x_px, y_px), along a way through the image.
class LightProbe {
public:
    LightProbe(const LightImage& image, const std::array<double, 2>& start_px)
        : image_(image), shift_px_(image.shift_near(start_px)) {}

    bool sees(const std::array<double, 2>& point_px) const {
        return image_.contains(index(point_px, 0), index(point_px, 1));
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
