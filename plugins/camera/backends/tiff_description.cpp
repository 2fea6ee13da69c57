#include "backends/tiff_description.hpp"

#include "formats/memory.hpp"
#include "formats/text.hpp"

#include <pugixml.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace lf::camera {
namespace {

/// An axis along which the pages run: 'c', 'z', 't', or 'h' for time within a laser period.
struct PageAxis {
    char letter;
    std::int64_t length;
};

/// Fastest first.
using PageAxes = std::vector<PageAxis>;

std::int64_t page_count(const PageAxes& axes) {
    std::int64_t count = 1;
    for (const PageAxis& axis : axes) {
        if (axis.length < 1 || axis.length > max_axis_length / count) {
            refuse("its description gives a number of pages that is not within 1 to {}",
                   max_axis_length);
        }
        count *= axis.length;
    }
    return count;
}

/// A stack along `time` for each place on the other axes, which names it.
void add_stacks_along(const PageAxes& axes, std::size_t time, std::vector<PageStack>& stacks) {
    const std::int64_t stride = page_count({axes.begin(), axes.begin() + time});
    for (std::int64_t first = 0, count = page_count(axes); first < count; ++first) {
        if (first / stride % axes[time].length != 0) {
            continue;
        }
        PageStack& stack = stacks.emplace_back();
        std::int64_t rest = first;
        for (std::size_t axis = 0; axis < axes.size(); rest /= axes[axis++].length) {
            if (axis != time) {
                stack.name += fmt::format("{}{}", axes[axis].letter, rest % axes[axis].length);
            }
        }
        for (std::int64_t slice = 0; slice < axes[time].length; ++slice) {
            stack.pages.push_back(first + slice * stride);
        }
    }
}

/// Time runs along h if there is one. Otherwise people keep gates in either z or t.
std::vector<PageStack> stacks_along_time(PageAxes axes) {
    page_count(axes);
    std::erase_if(axes, [](const PageAxis& axis) { return axis.length == 1; });
    std::vector<PageStack> stacks;
    for (const std::string_view letters : {"h", "zt", "c"}) {
        for (std::size_t axis = 0; axis < axes.size(); ++axis) {
            if (letters.find(axes[axis].letter) != std::string_view::npos) {
                add_stacks_along(axes, axis, stacks);
            }
        }
        if (!stacks.empty()) {
            return stacks;
        }
    }
    return {{.pages = {0}}};
}

TiffDescription parse_imagej(std::string_view text) {
    const std::vector<std::string_view> lines = split(text, "\n");
    const auto count = [&](std::string_view key) -> std::int64_t {
        const auto line = std::ranges::find_if(
            lines, [&](std::string_view each) { return each.starts_with(key); });
        return line == lines.end() ? 1 : parse_integer(line->substr(key.size())).value_or(0);
    };
    PageAxes axes{{'c', count("channels=")}, {'z', count("slices=")}, {'t', count("frames=")}};
    if (count("images=") == 1) {
        return {};
    }
    if (page_count(axes) != count("images=")) { // ImageJ then shows a plain stack.
        axes = {{'t', count("images=")}};
    }
    return {.stacks = stacks_along_time(axes)};
}

/// The elements of that name below `parent`, in any namespace.
std::vector<pugi::xml_node> descendants(pugi::xml_node parent, std::string_view name) {
    std::vector<pugi::xml_node> found;
    parent.find_node([&](pugi::xml_node node) {
        const std::string_view full = node.name();
        if (full.substr(full.find(':') + 1) == name) {
            found.push_back(node);
        }
        return false;
    });
    return found;
}

/// The element that folds a further axis into the image's axis `letter`, or a null one.
pugi::xml_node modulo_along(char letter, pugi::xml_node image, bool only_image) {
    std::set<std::string_view> referred;
    for (const pugi::xml_node reference : descendants(image, "AnnotationRef")) {
        referred.insert(reference.attribute("ID").value());
    }
    for (const pugi::xml_node annotation : descendants(image.root(), "XMLAnnotation")) {
        const auto found = descendants(annotation, std::string("ModuloAlong") + letter);
        if (!found.empty() &&
            (only_image || referred.contains(annotation.attribute("ID").value()))) {
            return found.front();
        }
    }
    return {};
}

/// Its length, and its step if it has a unit of time and is even.
std::int64_t read_modulo(pugi::xml_node modulo, Metadata& metadata) {
    const auto number = [&](const char* name, double otherwise) {
        return parse_number(modulo.attribute(name).value()).value_or(otherwise);
    };
    double step = number("Step", 1);
    double length = std::round((number("End", 0) - number("Start", 0)) / step) + 1;
    if (const auto labels = descendants(modulo, "Label"); !labels.empty()) {
        const auto label = [&](std::size_t i) {
            return parse_number(labels[i].child_value()).value_or(NAN);
        };
        length = static_cast<double>(labels.size());
        step = (label(labels.size() - 1) - label(0)) / (length - 1);
        for (std::size_t i = 1; i < labels.size(); ++i) {
            step = std::abs(label(i) - label(i - 1) - step) < 0.1 * std::abs(step) ? step : NAN;
        }
    }
    const std::string unit = modulo.attribute("Unit").value();
    metadata.take("gate_step_ps", step * parse_picoseconds("1 " + unit).value_or(0));
    return length >= 1 && length <= max_axis_length ? static_cast<std::int64_t>(length) : 0;
}

/// The page of each plane, where TiffData elements may put them in any order.
std::vector<std::int64_t> pages_of_planes(pugi::xml_node pixels, const PageAxes& axes,
                                          std::int64_t first_page) {
    const std::int64_t count = page_count(axes);
    std::vector<std::int64_t> pages(count, -1);
    const std::vector<pugi::xml_node> blocks = descendants(pixels, "TiffData");
    if (blocks.empty()) {
        std::iota(pages.begin(), pages.end(), first_page);
    }
    for (const pugi::xml_node block : blocks) {
        std::int64_t plane = 0;
        std::int64_t stride = 1;
        for (const PageAxis& axis : axes) {
            const std::string name = std::string("First") + axis.letter;
            plane += stride * block.attribute(name.c_str()).as_uint();
            stride *= axis.length;
        }
        const pugi::xml_attribute page = block.attribute("IFD");
        const std::int64_t planes = block.attribute("PlaneCount").as_uint(page.empty() ? count : 1);
        for (std::int64_t i = 0; i < planes && plane + i < count; ++i) {
            if (std::exchange(pages[plane + i], page.as_uint() + i) != -1) {
                refuse("its OME description gives plane {} twice", plane + i);
            }
        }
    }
    if (const auto missing = std::ranges::find(pages, -1); missing != pages.end()) {
        refuse("its OME description has no page for plane {} of {}", missing - pages.begin(),
               count);
    }
    return pages;
}

/// Advances `planes` by the image's number of planes.
std::vector<PageStack> stacks_of_image(pugi::xml_node pixels, bool only_image,
                                       std::int64_t& planes) {
    const std::string_view order = pixels.attribute("DimensionOrder").as_string("XYCZT");
    if (!order.starts_with("XY") ||
        !std::ranges::is_permutation(order, std::string_view("XYCZT"))) {
        refuse("its OME description has the DimensionOrder {}", excerpt(order));
    }
    const std::vector<pugi::xml_node> channels = descendants(pixels, "Channel");
    const unsigned samples =
        channels.empty() ? 1 : channels[0].attribute("SamplesPerPixel").as_uint();
    PageAxes stated;
    PageAxes unfolded;
    Metadata metadata;
    for (const char letter : order.substr(2)) {
        std::int64_t length = pixels.attribute((std::string("Size") + letter).c_str()).as_uint(1);
        length /= letter == 'C' ? std::max(samples, 1U) : 1;
        stated.push_back({letter, length});
        const pugi::xml_node modulo = modulo_along(letter, pixels.parent(), only_image);
        const bool lifetime = std::string_view(modulo.attribute("Type").value()) == "lifetime";
        if (!modulo.empty() && (lifetime || letter == 'T')) {
            const std::int64_t inner = read_modulo(modulo, metadata);
            if (inner == 0 || length % inner != 0) {
                refuse("its OME ModuloAlong{0} does not divide Size{0}={1}", letter, length);
            }
            unfolded.push_back({'h', inner});
            length /= inner;
        }
        unfolded.push_back({lower_case({&letter, 1}).front(), length});
    }
    const std::vector<std::int64_t> pages = pages_of_planes(pixels, stated, planes);
    planes += std::ssize(pages);
    std::vector<PageStack> stacks = stacks_along_time(unfolded);
    for (PageStack& stack : stacks) {
        stack.metadata = metadata;
        for (std::int64_t& page : stack.pages) {
            page = pages[page];
        }
    }
    return stacks;
}

TiffDescription parse_ome(std::string_view text) {
    constexpr std::size_t max_images = 1000;
    pugi::xml_document document;
    if (const pugi::xml_parse_result result = document.load_buffer(text.data(), text.size());
        !result) {
        refuse("its OME description is damaged: {}", result.description());
    }
    std::set<std::string_view> files;
    for (const pugi::xml_node file : descendants(document, "UUID")) {
        files.insert(file.child_value());
    }
    if (files.size() > 1) {
        return {.spans_files = true};
    }
    const std::vector<pugi::xml_node> images = descendants(document, "Pixels");
    TiffDescription description;
    std::int64_t planes = 0;
    for (std::size_t image = 0; image < images.size(); ++image) {
        if (images.size() > max_images || planes > max_axis_length) {
            refuse("its OME description is past the limit of {} images or {} pages", max_images,
                   max_axis_length);
        }
        for (PageStack& stack : stacks_of_image(images[image], images.size() == 1, planes)) {
            stack.name.insert(0, images.size() == 1 ? "" : fmt::format("image{}", image));
            description.stacks.push_back(std::move(stack));
        }
    }
    // Written one at a time, each slice is an image of its own.
    return planes == std::ssize(images) ? TiffDescription() : description;
}

/// What lies between `open` and `close` after `key`.
std::string_view enclosed(std::string_view text, std::string_view key, char open, char close) {
    const std::size_t at = text.find(key);
    text = at == std::string_view::npos ? "" : trimmed(text.substr(at + key.size()));
    return text.starts_with(open) ? text.substr(1, text.find(close, 1) - 1) : "";
}

TiffDescription parse_tifffile(std::string_view text) {
    TiffDescription description;
    for (const std::string_view field : split(enclosed(text, "\"shape\":", '[', ']'), ",")) {
        description.shape.push_back(parse_integer(field).value_or(0));
        if (description.shape.back() < 1) {
            return {};
        }
    }
    // Whatever is not a row or a column is time, under any of tifffile's letters.
    description.axes = lower_case(enclosed(text, "\"axes\":", '"', '"'));
    std::ranges::replace_if(
        description.axes, [](char letter) { return letter != 'y' && letter != 'x'; }, 't');
    return description;
}

} // namespace

TiffDescription parse_tiff_description(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with("ImageJ=")) {
        return parse_imagej(text);
    }
    if (text.starts_with('<') && (text.find("<OME") != std::string_view::npos ||
                                  text.find(":OME ") != std::string_view::npos)) {
        return parse_ome(text);
    }
    return text.starts_with('{') ? parse_tifffile(text) : TiffDescription();
}

} // namespace lf::camera
