#include "formats/open.hpp"

#include "formats/npy.hpp"
#include "formats/png.hpp"
#include "formats/text.hpp"

namespace lf::camera {

Datasets open_file(const Path& file, const ReadOptions& options) {
    const Bytes bytes = file_bytes(file, options.copy);
    if (bytes.view.starts_with(npy_magic)) {
        return {open_npy(bytes)};
    }
    if (bytes.view.starts_with(png_magic)) {
        return {open_png(bytes, options)};
    }
    refuse("is not an NPY or PNG file");
}

bool has_capture_extension(const Path& file, const ReadOptions& /*options*/) {
    const std::string extension = lower_case(file.extension().string());
    return extension == ".npy" || extension == ".png";
}

} // namespace lf::camera
