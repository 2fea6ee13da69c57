#pragma once

#include "formats/dataset.hpp"

namespace lf::camera {

/// The arrays in a file. Its format is told by its contents, unless the options state a layout.
Datasets open_file(const Path& file, const ReadOptions& options);

/// Whether the name is that of a format that may hold a capture or a slice.
bool has_capture_extension(const Path& file, const ReadOptions& options);

} // namespace lf::camera
