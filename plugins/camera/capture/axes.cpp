#include "capture/axes.hpp"

#include "common/memory.hpp"
#include "common/samples.hpp"
#include "common/text.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>

namespace lf::camera {
namespace {

/// The number of places that stay hot along the first axis: over twice each of their neighbours,
/// in all but one of several planes that span the axis. Neither noise nor a scene does that.
template <class T>
int count_hot_pixels(const AnyArray& cube) {
    constexpr int planes = 8;
    const Shape& shape = cube.shape();
    const Shape& strides = cube.strides();
    const auto is_hot = [&](int plane, std::int64_t row, std::int64_t column) {
        const auto* centre = cube.bytes() + plane * (shape[0] - 1) / (planes - 1) * strides[0] +
                             row * strides[1] + column * strides[2];
        const auto value = [&](int down, int right) {
            T stored{};
            std::memcpy(&stored, centre + down * strides[1] + right * strides[2], sizeof stored);
            return static_cast<double>(stored);
        };
        for (int neighbour = 0; neighbour < 9; ++neighbour) {
            if (neighbour != 4 &&
                !(value(0, 0) > 2 * std::abs(value(neighbour / 3 - 1, neighbour % 3 - 1)))) {
                return false;
            }
        }
        return true;
    };
    std::atomic<int> count = 0;
    const auto search_row = [&](std::int64_t row) {
        for (std::int64_t column = 1; column + 1 < shape[2]; ++column) {
            int misses = 0;
            for (int plane = 0; plane < planes && misses < 2; ++plane) {
                misses += is_hot(plane, row, column) ? 0 : 1;
            }
            if (misses < 2) {
                ++count;
            }
        }
    };
    if (shape[0] >= planes && shape[1] > 2) {
        // In parallel, since most of the time goes on the first touch of a mapped file's pages.
        for_each_index(shape[1] - 2, {}, [&](std::int64_t above) { search_row(above + 1); });
    }
    return count;
}

/// A hot pixel is a point in each slice, and a line along time. Empty if too few show.
std::string order_by_hot_pixels(const AnyArray& values) {
    constexpr std::int64_t side = 96; // With 1% of them hot, that many pixels squared hold dozens.
    constexpr int fewest = 3;
    constexpr int least_lead = 4; // Over the other axes, as a factor.
    const std::array<std::string, 3> orders{"tyx", "ytx", "yxt"};
    std::vector<int> counts;
    for (const std::string& order : orders) {
        const AnyArray cube =
            central_part(transposed(values, {order.find('t'), order.find('y'), order.find('x')}),
                         {max_axis_length, side, side});
        counts.push_back(
            visit_element(cube.element(), [&]<class T>(T) { return count_hot_pixels<T>(cube); }));
    }
    const auto most = std::ranges::max_element(counts);
    const int others = counts[0] + counts[1] + counts[2] - *most;
    return *most >= std::max(fewest, least_lead * others) ? orders[most - counts.begin()] : "";
}

/// Whether these are the sides of a square array, or of a common camera's sensor.
bool is_sensor(std::int64_t rows, std::int64_t columns) {
    using Sides = std::pair<std::int64_t, std::int64_t>;
    constexpr std::array<Sides, 8> sensors{{{120, 160},
                                            {128, 192},
                                            {128, 512},
                                            {240, 320},
                                            {256, 472},
                                            {256, 512},
                                            {480, 640},
                                            {500, 1024}}};
    if (rows == columns) {
        return rows >= 16 && std::has_single_bit(static_cast<std::uint64_t>(rows));
    }
    return std::ranges::count(sensors, Sides(std::minmax(rows, columns))) > 0;
}

[[noreturn]] void ask_for_axes(const Shape& shape) {
    throw WrongCall(fmt::format(
        "the order of the axes in {0}x{1}x{2} is unclear: set axes=tyx for {0} slices of {1}x{2} "
        "pixels, or axes=yxt for {2} slices of {0}x{1}",
        shape[0], shape[1], shape[2]));
}

std::string guess(const std::string& axes, const Shape& shape, const Warn& warn) {
    warn(fmt::format("taking {} as axes={}; set axes to confirm or correct this", shape_text(shape),
                     axes));
    return axes;
}

std::string matlab_axis_order(const Shape& shape, const Warn& warn) {
    const bool image_first = shape[0] == shape[1] || is_sensor(shape[0], shape[1]);
    const bool image_last = shape[1] == shape[2] || is_sensor(shape[1], shape[2]);
    if (image_first == image_last) {
        ask_for_axes(shape);
    }
    return guess(image_first ? "yxt" : "tyx", shape, warn);
}

/// Programs other than MATLAB put time first by custom, so the shape need only not speak against
/// it.
std::string customary_axis_order(const Shape& shape, const ReadOptions& options) {
    if (shape[1] == shape[2] || is_sensor(shape[1], shape[2])) {
        return "tyx";
    }
    constexpr double widest_image = 2.5; // Of all but a few sensors, as a ratio of the sides.
    const auto [shorter, longer] = std::minmax(shape[0], shape[1]);
    const bool image_first = shorter >= 16 && longer <= widest_image * shorter;
    // A histogram has many more bins than its sensor has rows or columns.
    const bool bins_last = options.stated.histogram.value_or(false)
                               ? shape[2] > 2 * longer
                               : image_first && shape[2] > widest_image * longer;
    if (bins_last || is_sensor(shape[0], shape[1])) {
        ask_for_axes(shape);
    }
    // An image is seldom higher than wide, or much wider than the scan is long.
    const bool maybe_time_last = image_first && (shape[1] > shape[2] || shape[2] > 1.5 * longer);
    const bool odd = shape[0] == shape[1] || maybe_time_last ||
                     (shape[1] > 1 && shape[2] > 4 * shape[1]) || shape[1] > 4 * shape[2];
    return odd ? guess("tyx", shape, options.warn) : "tyx";
}

} // namespace

void check_axes(const std::string& axes) {
    if (!axes.empty() && !std::ranges::is_permutation(lower_case(axes), std::string_view("tyx"))) {
        throw WrongCall(fmt::format(
            "axes is \"{}\", and must be an order of t, y and x, such as tyx or yxt", axes));
    }
}

std::string axis_order(const Dataset& cube, const AnyArray& values, const ReadOptions& options) {
    check_axes(options.axes);
    if (!options.axes.empty()) {
        return lower_case(options.axes);
    }
    if (std::ranges::is_permutation(cube.axes, std::string_view("tyx"))) {
        return cube.axes;
    }
    const std::string seen = order_by_hot_pixels(values);
    if (!seen.empty()) {
        return seen == "tyx" && !cube.matlab ? seen : guess(seen, cube.shape, options.warn);
    }
    return cube.matlab ? matlab_axis_order(cube.shape, options.warn)
                       : customary_axis_order(cube.shape, options);
}

} // namespace lf::camera
