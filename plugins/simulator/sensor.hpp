#pragma once

#include "scene.hpp"

#include <cstdint>

namespace lf::simulator {

/// How the pixels differ, row by row. It depends on the seed and the camera, never on the light.
struct Sensor {
    std::vector<float> skew_ps; ///< Added to every time that the pixel sees. Its mean is zero.
    std::vector<float> measured_skew_ps;
    std::vector<float> gate_width_ps;
    std::vector<float> efficiency;
    std::vector<float> hot_counts; ///< Dark counts a slice beyond the background.
};

Sensor make_sensor(const Scene& scene, std::uint64_t seed);

} // namespace lf::simulator
