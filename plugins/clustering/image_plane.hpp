#pragma once

#include <lightflow/types/arrival_map.hpp>

#include <cmath>

namespace lf::clustering {

/// Where the lit pixels lie in an image in which straight beams are straight.
class ImagePlane {
public:
    /// Without a lens, a plain one of ordinary width stands in: sorting pixels needs no better.
    explicit ImagePlane(const ArrivalMap& arrivals)
        : arrivals_(arrivals), has_lens_(arrivals.focal_length_px.has_value()) {}

    double focal_length_px() const {
        return arrivals_.focal_length_px.value_or(std::max(arrivals_.width, arrivals_.height));
    }
    double x(std::size_t pixel) const {
        return has_lens_ ? arrivals_.x_px[pixel] : arrivals_.column[pixel] - 0.5 * arrivals_.width;
    }
    double y(std::size_t pixel) const {
        return has_lens_ ? arrivals_.y_px[pixel] : arrivals_.row[pixel] - 0.5 * arrivals_.height;
    }

    /// False for a pixel with a value that no arithmetic should see.
    bool usable(std::size_t pixel) const {
        const double sigma_ns = arrivals_.sigma_ns[pixel];
        return arrivals_.level[pixel] > 0 && sigma_ns >= 0 &&
               std::isfinite(x(pixel) + y(pixel) + arrivals_.time_ns[pixel] + sigma_ns +
                             arrivals_.level[pixel]);
    }

private:
    const ArrivalMap& arrivals_;
    bool has_lens_;
};

} // namespace lf::clustering
