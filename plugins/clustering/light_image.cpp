#include "light_image.hpp"

#include "image_plane.hpp"

#include <algorithm>

namespace lf::clustering {

LightImage::LightImage(const ArrivalMap& arrivals, double same_light_ns)
    : same_light_ns_(static_cast<float>(same_light_ns)) {
    const ArrivalMap usable =
        arrivals.where([all = ImagePlane(arrivals)](std::size_t i) { return all.usable(i); });
    const ImagePlane plane(usable);
    cells_ = PixelIndex(usable.width, usable.height, usable.column, usable.row);
    constexpr std::size_t most_landmarks = 1000;
    const std::size_t stride = usable.size() / most_landmarks + 1;
    lights_.reserve(usable.size());
    for (const std::uint32_t i : cells_.order()) {
        lights_.push_back({usable.level[i], static_cast<float>(plane.x(i)),
                           static_cast<float>(plane.y(i)), usable.time_ns[i], usable.sigma_ns[i]});
    }
    for (std::size_t place = 0; place < lights_.size(); place += stride) {
        const std::uint32_t i = cells_.order()[place];
        landmarks_.push_back({lights_[place], usable.column[i], usable.row[i]});
    }
}

std::array<double, 2> LightImage::shift_near(const std::array<double, 2>& point_px) const {
    const auto nearest = std::ranges::min_element(landmarks_, {}, [&](const Landmark& each) {
        return std::abs(each.light.x_px - point_px[0]) + std::abs(each.light.y_px - point_px[1]);
    });
    if (nearest == landmarks_.end()) {
        return {};
    }
    return {double(nearest->column) - nearest->light.x_px,
            double(nearest->row) - nearest->light.y_px};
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
    half.cell_px_ = 2 * cell_px_;
    half.same_light_ns_ = same_light_ns_;
    half.lights_.reserve(lights_.size() / 2);
    std::vector<std::int32_t> columns;
    std::vector<std::int32_t> rows;
    for (int row = 0; row < cells_.height(); row += 2) {
        // The next lit cell of each of the two rows.
        std::array next{cells_.next_lit(0, row), cells_.next_lit(0, row + 1)};
        while (std::min(next[0], next[1]) < cells_.width()) {
            const int column = std::min(next[0], next[1]) / 2 * 2;
            for (int part = 0; part < 4; ++part) {
                for (Light light : at(column + part % 2, row + part / 2)) {
                    light.level /= 4;
                    half.pool(light, columns.size());
                }
            }
            columns.resize(half.lights_.size(), column / 2);
            rows.resize(half.lights_.size(), row / 2);
            for (int down = 0; down < 2; ++down) {
                next[down] = cells_.next_lit(std::max(next[down], column + 2), row + down);
            }
        }
    }
    half.cells_ = PixelIndex((cells_.width() + 1) / 2, (cells_.height() + 1) / 2, columns, rows);
    return half;
}

} // namespace lf::clustering
