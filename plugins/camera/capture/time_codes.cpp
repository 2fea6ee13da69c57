#include "capture/time_codes.hpp"

#include "common/samples.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace lf::camera {
namespace {

/// Counts pass through the values near their background. A code lies anywhere, so seldom this near
/// the code for "none".
constexpr double near_none = 16;

/// `trace` has one row a pixel, and one column a frame.
bool are_time_codes(const Array<double>& traces, double none) {
    constexpr std::int64_t fewest_photons = 50;
    constexpr std::size_t fewest_codes = 8;
    std::int64_t photons = 0;
    std::int64_t near = 0;
    std::int64_t repeats = 0;  // Photons that are not the first in their pixel.
    std::int64_t adjacent = 0; // Those that follow one in the frame before.
    std::int64_t divisor = 0;
    std::set<double> codes;
    for (std::int64_t pixel = 0; pixel < traces.shape()[0]; ++pixel) {
        std::optional<std::int64_t> last_frame;
        for (std::int64_t frame = 0; frame < traces.shape()[1]; ++frame) {
            const double code = traces(pixel, frame);
            if (code == none) {
                continue;
            }
            ++photons;
            near += std::abs(code - none) < near_none ? 1 : 0;
            repeats += last_frame ? 1 : 0;
            adjacent += last_frame == frame - 1 ? 1 : 0;
            last_frame = frame;
            divisor = divisor == 1 ? 1 : std::gcd(divisor, std::llround(code));
            if (codes.size() < fewest_codes) {
                codes.insert(code);
            }
        }
    }
    const double occupancy = static_cast<double>(photons) / static_cast<double>(traces.size());
    const bool not_scaled_counts = divisor == 1 && codes.size() == fewest_codes;
    // A return fills adjacent bins, and a pixel has few. Photons come at random, again and again.
    const bool at_random = repeats > photons / 8 && adjacent < photons * (occupancy + 0.1);
    return photons >= fewest_photons && occupancy < 0.8 && near < photons / 10 &&
           not_scaled_counts && at_random;
}

} // namespace

bool holds_time_codes(const AnyArray& cube) {
    constexpr std::int64_t frames = 128;
    constexpr std::int64_t side = 12;
    const AnyArray middle = transposed(central_part(cube, {frames, side, side}), {1, 2, 0});
    std::vector<double> values(middle.size());
    middle.copy_to(values.data());
    const auto is_code = [](double x) { return x >= 0 && x <= UINT32_MAX && x == std::floor(x); };
    if (!std::ranges::all_of(values, is_code)) {
        return false;
    }
    const double highest = std::ranges::max(values);
    const double none =
        std::ranges::count(values, highest) > std::ranges::count(values, 0) ? highest : 0;
    const Shape& shape = middle.shape();
    return are_time_codes({std::move(values), {shape[0] * shape[1], shape[2]}}, none);
}

} // namespace lf::camera
