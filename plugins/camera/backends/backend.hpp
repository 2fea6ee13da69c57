// HDF5, matio, libtiff, libzip and OpenCV each take milliseconds to load, so the code that needs
// them lives in libraries of its own, in the folder camera/ beside the plugin. They are private,
// and built with the plugin, so C++ types and exceptions may cross.
#pragma once

#include "formats/memory.hpp"
#include "lens/lens.hpp"

#include <lightflow/abi.h>

namespace lf::camera {

/// Lists the arrays in a file, which is given both by name and as bytes.
using OpenFormat = void(const Path& file, const Bytes& bytes, const ReadOptions& options,
                        Datasets& datasets);

} // namespace lf::camera

extern "C" {

LF_EXPORT lf::camera::OpenFormat lightflow_camera_open_hdf5;
LF_EXPORT lf::camera::OpenFormat lightflow_camera_open_mat5;
LF_EXPORT lf::camera::OpenFormat lightflow_camera_open_npz;
LF_EXPORT lf::camera::OpenFormat lightflow_camera_open_tiff;
LF_EXPORT void lightflow_camera_parse_calibration(std::string_view text,
                                                  lf::camera::Calibration& calibration);
}

namespace lf::camera {

/// The address of `symbol` in the back end `library`, which is loaded at first use and stays.
void* backend_symbol(const char* library, const char* symbol);

template <class Function>
Function* backend_function(const char* library, const char* symbol) {
    return reinterpret_cast<Function*>(backend_symbol(library, symbol));
}

} // namespace lf::camera
