#include "capture/read.hpp"

#include "capture/choice.hpp"
#include "formats/open.hpp"
#include "formats/samples.hpp"
#include "formats/stacking.hpp"
#include "formats/text.hpp"

#include <cmath>

namespace lf::camera {
namespace {

/// One file a slice.
Dataset open_slices(const Capture& capture, const ReadOptions& options) {
    const std::vector<Series::Member>& members = capture.slices.members;
    if (members.size() > 1 && members[0].number > 1 && members[1].number == members[0].number + 1) {
        options.warn("the slices start at " + members[0].name + "; earlier ones may be missing");
    }
    return stack_slices(
        capture.slices,
        [&](const std::string& name, const ReadOptions& each) {
            return choose_dataset(open_file(capture.path / name, each), 2, each);
        },
        options);
}

ReadOptions warning_about(const Path& path, ReadOptions options) {
    options.warn = [path, warn = options.warn](const std::string& text) {
        warn(path.string() + ": " + text);
    };
    return options;
}

} // namespace

GateStack make_stack(AnyArray counts, Metadata from_file, const Metadata& stated,
                     std::string source) {
    // The direction is settled first, so that a step given in the call keeps the file's.
    if (from_file.gate_step_ps.value_or(0) < 0 || stated.gate_step_ps.value_or(0) < 0) {
        from_file.reversed = true;
    }
    Metadata all = from_file;
    all.override_with(stated);
    return {.counts = std::move(counts),
            .gate_step_ps =
                all.gate_step_ps ? std::optional(std::abs(*all.gate_step_ps)) : std::nullopt,
            .reversed = all.reversed.value_or(false),
            .histogram = all.histogram.value_or(false),
            .gate_width_ps = all.gate_width_ps,
            .laser_period_ps = all.laser_period_ps,
            .frames_per_slice = all.frames_per_slice,
            .pile_up_corrected = all.pile_up_corrected.value_or(false),
            .focal_length_mm = all.focal_length_mm,
            .pixel_pitch_um = all.pixel_pitch_um,
            .source = std::move(source)};
}

GateStack read_capture(const Capture& capture, const ReadOptions& options) {
    const ReadOptions named = warning_about(capture.path, options);
    return about(capture.path, [&] {
        const Dataset cube = capture.slices.members.empty()
                                 ? choose_dataset(open_file(capture.path, named), 3, named)
                                 : open_slices(capture, named);
        checked_bytes(cube.shape, 1);
        const std::string axes = axis_order(cube, named);
        return make_stack(transposed(cube.load(), {axes.find('t'), axes.find('y'), axes.find('x')}),
                          cube.metadata, options.stated, capture.path);
    });
}

PixelMap read_map(const Path& file, ReadOptions options) {
    options.mix_colours = true;
    options = warning_about(file, options);
    return about(file, [&] {
        Datasets datasets = open_file(file, options);
        for (Dataset& each : datasets) {
            if (each.shape.size() == 3 && (each.shape[2] == 3 || each.shape[2] == 4)) {
                each.shape.pop_back();
                each.load = [load = each.load] { return to_grey(load(), true); };
            }
        }
        const AnyArray image = choose_dataset(std::move(datasets), 2, options).load();
        // A copy, so that the map outlives a rewrite of its file.
        const Buffer values(image.shape(), LF_FLOAT32);
        image.copy_to(values.as<float>());
        return PixelMap{.values = Array<float>(values.array()), .source = file};
    });
}

} // namespace lf::camera
