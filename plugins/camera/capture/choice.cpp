#include "capture/choice.hpp"

#include "formats/samples.hpp"
#include "formats/text.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace lf::camera {
namespace {

/// The axes left after dropping those of length 1 down to `rank`: outer ones first, so that an
/// image one pixel high keeps its row.
std::vector<std::size_t> kept_axes(const Shape& shape, std::size_t rank) {
    std::vector<std::size_t> axes(shape.size());
    std::iota(axes.begin(), axes.end(), 0);
    const auto is_spare = [&](std::size_t axis) { return shape[axis] == 1; };
    while (axes.size() > rank && std::ranges::any_of(axes, is_spare)) {
        const bool from_back = !is_spare(axes.front()) && is_spare(axes.back());
        axes.erase(from_back ? axes.end() - 1 : std::ranges::find_if(axes, is_spare));
    }
    return axes;
}

Dataset squeezed(Dataset dataset, std::size_t rank) {
    const std::vector<std::size_t> axes = kept_axes(dataset.shape, rank);
    Shape shape;
    std::string letters;
    for (const std::size_t axis : axes) {
        shape.push_back(dataset.shape[axis]);
        letters += dataset.axes.size() == dataset.shape.size() ? dataset.axes[axis] : '?';
    }
    dataset.shape = shape;
    dataset.axes = letters;
    dataset.load = [axes, load = std::move(dataset.load)] { return transposed(load(), axes); };
    return dataset;
}

std::string description_of(const Dataset& dataset) {
    const std::string what =
        dataset.unreadable.empty() ? shape_text(dataset.shape) : dataset.unreadable;
    return dataset.name.empty() ? "an array that is " + what
                                : fmt::format("\"{}\" ({})", dataset.name, what);
}

std::string descriptions_of(const Datasets& datasets) {
    std::vector<std::string> descriptions;
    for (const Dataset& dataset : datasets) {
        descriptions.push_back(description_of(dataset));
    }
    return datasets.empty() ? "no arrays" : listed(descriptions);
}

/// The dataset of that name, or else those whose path has it as a part, such as a group's.
Datasets named_datasets(const Datasets& datasets, const std::string& name) {
    // MATLAB's users write a struct's field with a point.
    const auto as_path = [](std::string text) {
        std::ranges::replace(text, '.', '/');
        return ("/" / Path(text) / "").string();
    };
    Datasets exact;
    Datasets partial;
    for (const Dataset& dataset : datasets) {
        if (as_path(dataset.name) == as_path(name)) {
            exact.push_back(dataset);
        } else if (as_path(dataset.name).find(as_path(name)) != std::string::npos) {
            partial.push_back(dataset);
        }
    }
    if (exact.empty() && partial.empty()) {
        throw WrongCall(
            fmt::format("has no dataset \"{}\"; it holds {}", name, descriptions_of(datasets)));
    }
    return exact.empty() ? partial : exact;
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

} // namespace

bool has_rank(const Dataset& dataset, std::size_t rank) {
    return dataset.unreadable.empty() && std::ranges::count(dataset.shape, 0) == 0 &&
           kept_axes(dataset.shape, rank).size() == rank;
}

Dataset choose_dataset(Datasets datasets, std::size_t rank, const ReadOptions& options) {
    const bool nameless = datasets.size() == 1 && datasets.front().name.empty();
    if (!options.dataset.empty() && !nameless) {
        datasets = named_datasets(datasets, options.dataset);
    }
    Datasets fitting = datasets;
    std::erase_if(fitting, [&](const Dataset& each) { return !has_rank(each, rank); });
    // MATLAB gives scalars and vectors two axes, and they should not compete with an image.
    const auto is_thin = [&](const Dataset& each) {
        return kept_axes(each.shape, 0).size() < rank;
    };
    if (!std::ranges::all_of(fitting, is_thin)) {
        std::erase_if(fitting, is_thin);
    }
    const char* wanted = rank == 3 ? "cube of numbers (time, row, column)" : "image (row, column)";
    if (fitting.empty()) {
        refuse("found no {}, only {}", wanted, descriptions_of(datasets));
    }
    if (fitting.size() > 1) {
        throw WrongCall(fmt::format("holds more than one {}: {}; choose one, as in dataset={}",
                                    wanted, descriptions_of(fitting), fitting.front().name));
    }
    return squeezed(std::move(fitting.front()), rank);
}

void check_axes(const std::string& axes) {
    if (!axes.empty() && !std::ranges::is_permutation(lower_case(axes), std::string_view("tyx"))) {
        throw WrongCall(fmt::format(
            "axes is \"{}\", and must be an order of t, y and x, such as tyx or yxt", axes));
    }
}

std::string axis_order(const Dataset& cube, const ReadOptions& options) {
    check_axes(options.axes);
    if (!options.axes.empty()) {
        return lower_case(options.axes);
    }
    if (std::ranges::is_permutation(cube.axes, std::string_view("tyx"))) {
        return cube.axes;
    }
    const Shape& shape = cube.shape;
    if (cube.matlab) {
        return matlab_axis_order(shape, options.warn);
    }
    if (shape[1] == shape[2] || is_sensor(shape[1], shape[2])) {
        return "tyx";
    }
    // A histogram has many more bins than its sensor has rows or columns.
    const bool bins_last =
        options.stated.histogram.value_or(false) && shape[2] > 2 * std::max(shape[0], shape[1]);
    if (bins_last || is_sensor(shape[0], shape[1])) {
        ask_for_axes(shape);
    }
    const bool odd = shape[0] == shape[1] || (shape[1] > 1 && shape[2] > 4 * shape[1]) ||
                     shape[1] > 4 * shape[2];
    return odd ? guess("tyx", shape, options.warn) : "tyx";
}

} // namespace lf::camera
