#pragma once

#include <lightflow/types/light_path.hpp>

#include <optional>
#include <string>

namespace lf::exports {

/// A table of the segments for a terminal, with each one's true figures beside it if known.
std::string summarise(const LightPath& path, const std::optional<LightPath>& truth = {});

} // namespace lf::exports
