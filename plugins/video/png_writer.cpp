#include "png_writer.hpp"

#include <lightflow/output.hpp>

#include <png.h>

namespace lf::video {

void write_png(const std::filesystem::path& file, const Picture& picture) {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = picture.width();
    image.height = picture.height();
    image.format = PNG_FORMAT_RGB;
    image.flags = PNG_IMAGE_FLAG_FAST;

    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::vector<char> bytes(size);
    if (png_image_write_to_memory(&image, bytes.data(), &size, 0, picture.rgb.data(), 0, nullptr) ==
        0) {
        throw std::runtime_error("cannot encode " + file.filename().string() + ": " +
                                 image.message);
    }
    OutputFile output(file);
    output.write(bytes.data(), size);
    output.close();
}

} // namespace lf::video
