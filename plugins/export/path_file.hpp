#pragma once

#include <lightflow/types/light_path.hpp>

#include <filesystem>

namespace lf::exports {

/// Writes path.json: the format's version, then the fields of `path`. NaN is written as null.
void write_path(const std::filesystem::path& file, const LightPath& path);

/// Reads path.json. A segment needs only its ends and their times: angles and apparent speed then
/// follow from those, and the other figures are NaN. A file without a version is of version 1.
LightPath read_path(const std::filesystem::path& file);

} // namespace lf::exports
