#include "formats/stacking.hpp"

#include "formats/samples.hpp"
#include "formats/text.hpp"

namespace lf::camera {
namespace {

void copy_image(const AnyArray& image, char* out) {
    if (image.contiguous()) {
        std::memcpy(out, image.bytes(), image.size() * element_bytes(image.element()));
    } else {
        visit_element(image.element(),
                      [&]<class T>(T) { image.copy_to(reinterpret_cast<T*>(out)); });
    }
}

Shape stacked_shape(std::size_t count, Shape slice) {
    slice.insert(slice.begin(), static_cast<std::int64_t>(count));
    return slice;
}

AnyArray load_slices(const std::vector<std::string>& names, const OpenSlice& open,
                     const ReadOptions& options) {
    ReadOptions each = options;
    each.progress = {};
    const Dataset first = about(names[0], [&] { return open(0, each); });
    const AnyArray first_image = about(names[0], first.load);
    const Buffer cube(stacked_shape(names.size(), first.shape), first_image.element());

    const auto load_like_first = [&](std::size_t index) {
        const Dataset slice = open(index, each);
        if (slice.shape != first.shape) {
            refuse("is {}, but {} is {}", shape_text(slice.shape), names[0],
                   shape_text(first.shape));
        }
        const std::optional<double> step = slice.metadata.gate_step_ps;
        if (step && first.metadata.gate_step_ps && step != first.metadata.gate_step_ps) {
            refuse("has a gate step of {} ps, but {} has {} ps", *step, names[0],
                   *first.metadata.gate_step_ps);
        }
        AnyArray image = slice.load();
        if (image.element() != first_image.element()) {
            refuse("holds {}, but {} holds {}", element_name(image.element()), names[0],
                   element_name(first_image.element()));
        }
        return image;
    };
    for_each_index(cube.array().shape()[0], options.progress, [&](std::int64_t index) {
        copy_image(index == 0 ? first_image
                              : about(names[index], [&] { return load_like_first(index); }),
                   cube.data() + index * cube.array().strides()[0]);
    });
    return cube.array();
}

} // namespace

Dataset stack_slices(const std::vector<std::string>& names, const OpenSlice& open,
                     const ReadOptions& options) {
    const Dataset first = about(names.at(0), [&] { return open(0, options); });
    return {.shape = stacked_shape(names.size(), first.shape),
            .axes = "tyx",
            .metadata = first.metadata,
            .load = [names, open, &options] { return load_slices(names, open, options); }};
}

} // namespace lf::camera
