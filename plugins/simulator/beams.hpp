#pragma once

#include "scene.hpp"

#include <cstdint>

namespace lf::simulator {

/// A zig-zag of scene.random_segments segments that crosses the view from side to side, and never
/// itself. docs/simulator.md gives the rule.
Beam random_beam(const Scene& scene, std::uint64_t seed);

/// The segments and mirrors of the scene's beams, on the clock of the scan.
LightPath trace_beams(const Scene& scene);

/// The observation time t' of the last light on `path`. Zero if it is empty.
double last_light_ns(const LightPath& path);

} // namespace lf::simulator
