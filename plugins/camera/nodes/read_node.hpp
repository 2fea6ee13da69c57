#pragma once

#include "capture/read.hpp"
#include "nodes/parameters.hpp"

namespace lf::camera {

struct ReadNode : CaptureParameters {
    static constexpr auto name = "read";
    static constexpr auto help = "Reads captures from a file, a folder or a pattern.";
    Parameter<Path> input{"input", required, "", "A file, a folder, or a pattern with * ? []"};

    Stream<GateStack> operator()(Context& context) const {
        const std::vector<Capture> captures = find(options(context));
        const std::vector<std::string> names = output_names(captures);
        for (std::size_t i = 0; i < captures.size(); ++i) {
            GateStack stack = read(captures[i], context);
            if (captures.size() > 1) {
                context.name_item(names[i]);
            }
            co_yield std::move(stack);
        }
    }

private:
    std::vector<Capture> find(const ReadOptions& how) const {
        std::vector<Capture> captures =
            find_captures(input, how, [&](const Path& file) { return probe_file(file, how); });
        if (captures.empty()) {
            std::error_code absent;
            throw WrongCall(input->string() +
                            (std::filesystem::exists(*input, absent)
                                 ? ": holds no capture: neither a cube nor numbered slices"
                                 : ": no such file or folder, and no capture matches it"));
        }
        return captures;
    }

    GateStack read(const Capture& capture, Context& context) const {
        for (const Path& file : capture.files()) {
            if (file != *input) {
                context.input_file(file);
            }
        }
        return read_capture(capture, options(context));
    }
};

} // namespace lf::camera
