#pragma once

#include <lightflow/types/frame.hpp>

#include <filesystem>

namespace lf::video {

void write_png(const std::filesystem::path& file, const Picture& picture);

} // namespace lf::video
