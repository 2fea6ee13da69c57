#pragma once

#include "scene.hpp"

#include <filesystem>
#include <map>
#include <optional>

namespace lf::simulator {

/// The default scene, changed first by `file` and then by `overrides`, whose values are JSON text.
/// Throws WrongCall, with the place and the cause, on an unknown or repeated key or a bad value.
Scene load_scene(const std::optional<std::filesystem::path>& file,
                 const std::map<std::string, std::string>& overrides = {});

} // namespace lf::simulator
