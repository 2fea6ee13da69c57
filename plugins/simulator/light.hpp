#pragma once

#include "scene.hpp"

#include <lightflow/progress.hpp>

#include <cstdint>

namespace lf::simulator {

/// Light that reaches a pixel at one moment.
struct Return {
    float time_ns; ///< The observation time t'.
    float photons; ///< A slice, with the gate fully open.
};

/// The returns of each pixel, row by row.
using Light = std::vector<std::vector<Return>>;

/// The light that the lens puts on the sensor. `path` is the scene's, from trace_beams.
///
/// It marches along each beam in steps well under the beam's image width. Each step scatters in
/// proportion to its length, the power left, the fog's density, the Henyey-Greenstein phase
/// function and the lens's solid angle, into a spot that is integrated over each pixel's area.
Light gather_light(const Scene& scene, const LightPath& path, std::uint64_t seed,
                   Progress progress = {});

} // namespace lf::simulator
