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

AnyArray load_slices(const Series& series, const OpenSlice& open, const ReadOptions& options) {
    series.check_complete();
    ReadOptions each = options;
    each.progress = {};
    const std::string& first_name = series.members.front().name;
    const Dataset first = about(first_name, [&] { return open(first_name, each); });
    const AnyArray first_image = about(first_name, first.load);
    const auto count = static_cast<std::int64_t>(series.members.size());
    const Buffer cube({count, first.shape[0], first.shape[1]}, first_image.element());

    const auto load_like_first = [&](const std::string& name) {
        const Dataset slice = open(name, each);
        if (slice.shape != first.shape) {
            refuse("is {}, but {} is {}", shape_text(slice.shape), first_name,
                   shape_text(first.shape));
        }
        const std::optional<double> step = slice.metadata.gate_step_ps;
        if (step && first.metadata.gate_step_ps && step != first.metadata.gate_step_ps) {
            refuse("has a gate step of {} ps, but {} has {} ps", *step, first_name,
                   *first.metadata.gate_step_ps);
        }
        AnyArray image = slice.load();
        if (image.element() != first_image.element()) {
            refuse("holds {}, but {} holds {}", element_name(image.element()), first_name,
                   element_name(first_image.element()));
        }
        return image;
    };
    for_each_index(count, options.progress, [&](std::int64_t index) {
        const std::string& name = series.members[index].name;
        copy_image(index == 0 ? first_image : about(name, [&] { return load_like_first(name); }),
                   cube.data() + index * cube.array().strides()[0]);
    });
    return cube.array();
}

} // namespace

Dataset stack_slices(const Series& series, const OpenSlice& open, const ReadOptions& options) {
    const std::string& name = series.members.front().name;
    const Dataset first = about(name, [&] { return open(name, options); });
    return {
        .shape = {static_cast<std::int64_t>(series.members.size()), first.shape[0], first.shape[1]},
        .axes = "tyx",
        .metadata = first.metadata,
        .load = [series, open, &options] { return load_slices(series, open, options); }};
}

} // namespace lf::camera
