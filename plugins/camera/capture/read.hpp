#pragma once

#include "capture/discovery.hpp"

#include <lightflow/types/gate_stack.hpp>
#include <lightflow/types/pixel_map.hpp>

namespace lf::camera {

/// Counts in the order (time, row, column), with what the file and the call say of them.
GateStack make_stack(AnyArray counts, Metadata from_file, const Metadata& stated,
                     std::string source);

/// Reads a capture with its values unchanged. Errors name the file.
GateStack read_capture(const Capture& capture, const ReadOptions& options);

/// Adds repeats of one scan: as uint16 if that holds the sums, and else as float64.
GateStack sum_captures(const std::vector<Capture>& captures, const ReadOptions& options);

/// Reads one image, such as a skew map or a photograph. Colours are mixed to grey.
PixelMap read_map(const Path& file, ReadOptions options);

} // namespace lf::camera
