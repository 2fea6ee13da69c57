#pragma once

#include <lightflow/types/clusters.hpp>
#include <lightflow/types/light_path.hpp>

#include <cmath>
#include <map>
#include <random>

namespace lf::testing {

inline double length_of(const Point& a, const Point& b = {}) {
    return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/// Draws beams straight into an arrival map, with their true labels. The brightest light in a pixel
/// gives its time.
class Drawing {
public:
    int width = 256;
    int height = 128;
    double focal_length_px = 330;
    double beam_sigma_px = 1.2;
    double noise_ns = 0.01; ///< At a level of 40.
    double fading = 1;      ///< How many times dimmer a segment ends than it starts.
    double speed_m_per_ns = speed_of_light_m_per_ns;

    /// A pulse that passes the first vertex at `t_ns`.
    void beam(const std::vector<Point>& vertices, double t_ns = 0) {
        for (std::size_t k = 0; k + 1 < vertices.size(); ++k) {
            segment(vertices[k], vertices[k + 1], t_ns);
            t_ns += length_of(vertices[k], vertices[k + 1]) / speed_m_per_ns;
        }
    }

    /// A lit box, whose time changes by `ns_per_px` from left to right.
    void surface(int left, int right, int top, int bottom, double ns_per_px, double roughness = 0) {
        for (int row = top; row < bottom; ++row) {
            for (int column = left; column < right; ++column) {
                const double level = 30 * (1 + roughness * std::sin(0.9 * row) * std::sin(column));
                light(row, column, {level, 6 + ns_per_px * column, Clusters::none});
            }
        }
    }

    /// An oval patch with soft edges, likewise.
    void patch(int x, int y, double sigma_px, double ns_per_px) {
        for (int row = 0; row < height; ++row) {
            for (int column = 0; column < width; ++column) {
                const double radius = std::hypot((column - x) / 1.6, row - y) / sigma_px;
                light(row, column,
                      {300 * std::exp(-0.5 * radius * radius), 6 + ns_per_px * column,
                       Clusters::none});
            }
        }
    }

    void hide(int left, int right) {
        std::erase_if(pixels_, [&](const auto& entry) {
            return entry.first.second >= left && entry.first.second < right;
        });
    }

    Clusters clusters(unsigned seed = 1) const {
        std::mt19937 random(seed);
        std::normal_distribution<double> normal;
        std::vector<int> rows;
        std::vector<int> columns;
        std::vector<int> labels;
        std::array<std::vector<float>, 5> values;
        for (const auto& [place, pixel] : pixels_) {
            const double sigma_ns = noise_ns * std::sqrt(40 / pixel.level);
            rows.push_back(place.first);
            columns.push_back(place.second);
            labels.push_back(pixel.label);
            values[0].push_back(static_cast<float>(pixel.time_ns + sigma_ns * normal(random)));
            values[1].push_back(static_cast<float>(sigma_ns));
            values[2].push_back(static_cast<float>(pixel.level * (1 + 0.03 * normal(random))));
            values[3].push_back(static_cast<float>(place.second - 0.5 * (width - 1)));
            values[4].push_back(static_cast<float>(place.first - 0.5 * (height - 1)));
        }
        return {{width, height, rows, columns, values[0], values[1], values[2],
                 std::vector<float>(rows.size()), std::nullopt, values[3], values[4],
                 focal_length_px},
                labels};
    }

private:
    struct Pixel {
        double level = 0;
        double time_ns = 0;
        int label = 0;
    };

    void light(int row, int column, const Pixel& pixel) {
        if (row >= 0 && row < height && column >= 0 && column < width && pixel.level > 1) {
            Pixel& kept = pixels_[{row, column}];
            kept = pixel.level > kept.level ? pixel : kept;
        }
    }

    void segment(const Point& a, const Point& b, double t_ns) {
        const auto x_px = [&](const Point& p) { return focal_length_px * p[0] / p[2]; };
        const auto y_px = [&](const Point& p) { return focal_length_px * p[1] / p[2]; };
        const double dx = x_px(b) - x_px(a);
        const double dy = y_px(b) - y_px(a);
        for (int row = 0; row < height; ++row) {
            for (int column = 0; column < width; ++column) {
                const double x = column - 0.5 * (width - 1) - x_px(a);
                const double y = row - 0.5 * (height - 1) - y_px(a);
                const double image_share = (x * dx + y * dy) / (dx * dx + dy * dy);
                const double offset =
                    (x * dy - y * dx) / std::sqrt(dx * dx + dy * dy) / beam_sigma_px;
                if (image_share >= 0 && image_share <= 1 && std::abs(offset) < 3) {
                    const double share = image_share * a[2] / std::lerp(b[2], a[2], image_share);
                    const Point p{std::lerp(a[0], b[0], share), std::lerp(a[1], b[1], share),
                                  std::lerp(a[2], b[2], share)};
                    light(row, column,
                          {40 * std::exp(-0.5 * offset * offset) / std::pow(fading, image_share),
                           t_ns + (length_of(p, a) + length_of(p)) / speed_m_per_ns, segments_});
                }
            }
        }
        ++segments_;
    }

    std::map<std::pair<int, int>, Pixel> pixels_;
    int segments_ = 0;
};

/// Three segments, of which the last crosses the first in the image.
inline const std::vector<Point> crossed_path{
    {-0.25, -0.09, 0.75}, {0.28, 0.12, 0.9}, {0.2, -0.1, 0.65}, {-0.27, 0.14, 1.0}};

} // namespace lf::testing
