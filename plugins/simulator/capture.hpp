#pragma once

#include "scene.hpp"

#include <lightflow/progress.hpp>
#include <lightflow/types/gate_stack.hpp>
#include <lightflow/types/pixel_map.hpp>

namespace lf::simulator {

struct Capture {
    GateStack stack;
    PixelMap skew;   ///< As a calibration would measure it.
    LightPath truth; ///< Its warnings say what the scan misses.
};

/// The scene with resolution_px, random_segments and flat carried out. Throws WrongCall if its
/// values contradict each other, or if the capture would be too large.
Scene resolve(Scene scene, std::uint64_t seed);

/// Renders what the camera records. The result depends on nothing but the arguments.
Capture simulate(const Scene& given, std::uint64_t seed, Progress progress = {});

} // namespace lf::simulator
