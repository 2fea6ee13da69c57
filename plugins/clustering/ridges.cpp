#include "ridges.hpp"

#include <lightflow/beam_profile.hpp>
#include <lightflow/statistics.hpp>

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

namespace lf::clustering {
namespace {

constexpr int reach = 3; // Cells of a cut on each side of its middle.

// The widths, in cells, that a cut measures well. Images overlap, as each is half the last.
constexpr double narrowest_cells = 0.65;
constexpr double widest_cells = 1.7;

// A beam adds light to the pixels that see it. A line of equal time on a lit wall does not.
constexpr float least_added_share = 0.3F;

/// One light, followed outward from a cell along its row or its column.
class Cut {
public:
    Cut(const LightImage& image, int column, int row, bool along_row, const Light& middle)
        : image_(image), column_(column), row_(row), along_row_(along_row) {
        lights_[reach] = &middle;
    }

    /// Follows the light, and stops at once if it does not fall off to both sides.
    bool is_ridge(float least_contrast) {
        if (!follow(-1, 1) || !follow(1, 1) || level(-1) > level(0) || level(1) >= level(0)) {
            return false;
        }
        const float brightest_flank = level(0) / least_contrast;
        for (const int side : {-1, 1}) {
            follow(side, 2);
            follow(side, reach);
            if (std::min(level(2 * side), level(reach * side)) > brightest_flank) {
                return false;
            }
        }
        const float around = std::min({total(-reach), total(-2), total(2), total(reach)});
        return total(0) - around > least_added_share * level(0);
    }

    /// The cells' light on both sides. The cut with less runs across the beam.
    float shoulders() {
        float sum = 0;
        for (const int side : {-1, 1}) {
            follow(side, 1);
            follow(side, 2);
            sum += level(side) + level(2 * side);
        }
        return sum;
    }

    Knot centre() const {
        Knot knot{.level = level(0)};
        ProfileMoments moments(level(0));
        for (const int side : {-1, 1}) {
            // Beyond a dip lies another beam.
            for (int step = side < 0 ? 0 : 1; step <= reach; ++step) {
                const Light* light = lights_[reach + side * step];
                if (light == nullptr || (step > 1 && light->level > level(side * (step - 1)))) {
                    break;
                }
                const double weight = moments.add(side * step, light->level);
                knot.position_px[0] += weight * light->x_px;
                knot.position_px[1] += weight * light->y_px;
                knot.time_ns += weight * light->time_ns;
                knot.sigma_ns += weight * light->sigma_ns * weight * light->sigma_ns;
            }
        }
        knot.position_px[0] /= moments.mass();
        knot.position_px[1] /= moments.mass();
        knot.time_ns /= moments.mass();
        knot.sigma_ns = std::sqrt(knot.sigma_ns) / moments.mass();
        knot.width_px = moments.width() * image_.cell_px();
        return knot;
    }

private:
    std::span<const Light> cell(int step) const {
        return along_row_ ? image_.at(column_ + step, row_) : image_.at(column_, row_ + step);
    }
    /// With any light that a steep slope in time could have parted from this one.
    float total(int step) const {
        float sum = 0;
        for (const Light& light : cell(step)) {
            sum += image_.same_light(light, *lights_[reach], reach + 1) ? light.level : 0;
        }
        return sum;
    }

    float level(int step) const {
        return lights_[reach + step] != nullptr ? lights_[reach + step]->level : 0;
    }

    // Each cell is compared with the last, so that a wall's steady change of time does not end it.
    bool follow(int side, int distance) {
        const Light* last = lights_[reach + side * (distance - 1)];
        const Light*& found = lights_[reach + side * distance];
        for (const Light& light : cell(side * distance)) {
            if (image_.same_light(light, last != nullptr ? *last : *lights_[reach]) &&
                (found == nullptr || light.level > found->level)) {
                found = &light;
            }
        }
        return found == nullptr || found->level <= level(0);
    }

    const LightImage& image_;
    int column_;
    int row_;
    bool along_row_;
    std::array<const Light*, 2 * reach + 1> lights_{};
};

void add_ridge(const LightImage& image, int column, int row, const Light& light,
               const LineOptions& options, std::vector<Knot>& points) {
    for (const bool along_row : {true, false}) {
        Cut cut(image, column, row, along_row, light);
        if (cut.is_ridge(static_cast<float>(options.least_contrast)) &&
            cut.shoulders() <= Cut(image, column, row, !along_row, light).shoulders()) {
            const Knot knot = cut.centre();
            const double cells = knot.width_px / image.cell_px();
            if (cells < widest_cells && (cells > narrowest_cells || image.cell_px() == 1)) {
                points.push_back(knot);
            }
            return;
        }
    }
}

/// Keeps only the brightest of the faint points, if there are too many.
void thin_faint(std::vector<Knot>& points, double response_ns, const LineOptions& options) {
    std::vector<double> faint_levels;
    for (const Knot& point : points) {
        if (is_faint(point, response_ns, options)) {
            faint_levels.push_back(point.level);
        }
    }
    if (const auto count = static_cast<double>(faint_levels.size());
        count > options.most_faint_points) {
        const double least =
            quantile(std::move(faint_levels), 1 - options.most_faint_points / count);
        std::erase_if(points, [&](const Knot& point) {
            return point.level < least && is_faint(point, response_ns, options);
        });
    }
}

} // namespace

bool is_faint(const Knot& point, double response_ns, const LineOptions& options) {
    const double faint = options.faint_error_responses;
    const double doubt = options.time_doubt_responses;
    return point.sigma_ns >= std::sqrt(faint * faint + doubt * doubt) * response_ns;
}

std::vector<Knot> find_ridges(const LightImage& pixels, double response_ns,
                              const LineOptions& options) {
    std::vector<Knot> points;
    std::optional<LightImage> coarse;
    do {
        const LightImage& image = coarse ? *coarse : pixels;
        const PixelIndex& cells = image.cells();
        std::vector<std::vector<Knot>> rows(cells.height());
        const auto search_row = [&](int row) {
            for (int column = cells.next_lit(0, row); column < cells.width();
                 column = cells.next_lit(column + 1, row)) {
                for (const Light& light : image.at(column, row)) {
                    add_ridge(image, column, row, light, options, rows[row]);
                }
            }
        };
        std::optional<LightImage> half;
        tbb::parallel_invoke([&] { half = image.halved(); },
                             [&] { tbb::parallel_for(0, cells.height(), search_row); });
        for (const std::vector<Knot>& row : rows) {
            points.insert(points.end(), row.begin(), row.end());
        }
        coarse = std::move(half);
    } while (std::min(coarse->cells().width(), coarse->cells().height()) > 2 * reach);

    for (Knot& point : points) {
        point.sigma_px = options.position_doubt_px + options.position_doubt_widths * point.width_px;
        point.sigma_ns = std::hypot(point.sigma_ns, options.time_doubt_responses * response_ns);
    }
    thin_faint(points, response_ns, options);
    return points;
}

} // namespace lf::clustering
