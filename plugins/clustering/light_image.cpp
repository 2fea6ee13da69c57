#include "light_image.hpp"

#include "image_plane.hpp"

#include <algorithm>
#include <numeric>

namespace lf::clustering {

LightImage::LightImage(const ArrivalMap& arrivals, double same_light_ns)
    : width_(arrivals.width), height_(arrivals.height),
      same_light_ns_(static_cast<float>(same_light_ns)),
      starts_(static_cast<std::size_t>(width_) * height_ + 2) {
    const ImagePlane plane(arrivals);
    const auto for_each_return = [&](auto visit) {
        for (std::size_t i = 0, count = arrivals.size(); i < count; ++i) {
            if (plane.usable(i)) {
                visit(i, static_cast<std::size_t>(arrivals.row[i]) * width_ + arrivals.column[i]);
            }
        }
    };
    // A counting sort, in which each start moves up one place as its cell is filled.
    for_each_return([&](std::size_t /*entry*/, std::size_t cell) { ++starts_[cell + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    lights_.resize(starts_.back());
    for_each_return([&](std::size_t i, std::size_t cell) {
        lights_[starts_[cell + 1]++] = {arrivals.level[i], static_cast<float>(plane.x(i)),
                                        static_cast<float>(plane.y(i)), arrivals.time_ns[i],
                                        arrivals.sigma_ns[i]};
    });
}

std::array<double, 2> LightImage::shift_near(const std::array<double, 2>& point_px) const {
    constexpr std::size_t enough = 1000;
    std::array<double, 2> shift{};
    double nearest = std::numeric_limits<double>::infinity();
    for (std::size_t i = 0; i < lights_.size(); i += lights_.size() / enough + 1) {
        const double apart =
            std::abs(lights_[i].x_px - point_px[0]) + std::abs(lights_[i].y_px - point_px[1]);
        if (apart < nearest) {
            nearest = apart;
            const auto cell = std::ranges::upper_bound(starts_, i) - starts_.begin() - 1;
            const auto [row, column] = std::div(cell, std::ptrdiff_t{width_});
            shift = {double(column) - lights_[i].x_px, double(row) - lights_[i].y_px};
        }
    }
    return shift;
}

// Adds to the cell whose lights begin at `first`.
void LightImage::pool(const Light& part, std::size_t first) {
    for (Light& light : std::span(lights_).subspan(first)) {
        if (same_light(light, part)) {
            const float share = part.level / (light.level + part.level);
            const auto mean = [&](float a, float b) { return a + share * (b - a); };
            const float kept_ns = (1 - share) * light.sigma_ns;
            const float added_ns = share * part.sigma_ns;
            light = {light.level + part.level, mean(light.x_px, part.x_px),
                     mean(light.y_px, part.y_px), mean(light.time_ns, part.time_ns),
                     std::sqrt(kept_ns * kept_ns + added_ns * added_ns)};
            return;
        }
    }
    lights_.push_back(part);
}

LightImage LightImage::halved() const {
    LightImage half;
    half.width_ = (width_ + 1) / 2;
    half.height_ = (height_ + 1) / 2;
    half.cell_px_ = 2 * cell_px_;
    half.same_light_ns_ = same_light_ns_;
    half.starts_.reserve(static_cast<std::size_t>(half.width_) * half.height_ + 1);
    half.lights_.reserve(lights_.size() / 2);
    half.starts_.push_back(0);
    for (int row = 0; row < height_; row += 2) {
        for (int column = 0; column < width_; column += 2) {
            const int dark_cells =
                (std::min({next_lit(column, row), next_lit(column, row + 1), width_ - 1}) -
                 column) /
                2;
            half.starts_.resize(half.starts_.size() + dark_cells,
                                std::uint32_t{half.starts_.back()});
            column += 2 * dark_cells;
            for (int part = 0; part < 4; ++part) {
                for (Light light : at(column + part % 2, row + part / 2)) {
                    light.level /= 4;
                    half.pool(light, half.starts_.back());
                }
            }
            half.starts_.push_back(static_cast<std::uint32_t>(half.lights_.size()));
        }
    }
    return half;
}

} // namespace lf::clustering
