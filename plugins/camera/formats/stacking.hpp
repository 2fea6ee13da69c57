#pragma once

#include "formats/dataset.hpp"
#include "formats/series.hpp"

namespace lf::camera {

/// Opens the image of that name. It is called from several threads.
using OpenSlice = std::function<Dataset(const std::string& name, const ReadOptions& options)>;

/// A series of images as one cube, which loads them in parallel. It has the first one's metadata,
/// and refuses a slice that differs from the first in size, type or gate step.
Dataset stack_slices(const Series& series, const OpenSlice& open, const ReadOptions& options);

} // namespace lf::camera
