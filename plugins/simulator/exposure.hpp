#pragma once

#include "light.hpp"
#include "sensor.hpp"

#include <lightflow/array.hpp>

namespace lf::simulator {

/// The counts (time, row, column) that the sensor records: uint8 if its frames fit, else uint16.
/// Each row draws from its own random sequence, so threads do not change the result.
AnyArray expose(const Scene& scene, const Sensor& sensor, const Light& light, std::uint64_t seed,
                Progress progress = {});

} // namespace lf::simulator
