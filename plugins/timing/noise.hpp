// What the scatter of the counts says about the sensor.
#pragma once

#include "cube.hpp"

#include <optional>

namespace lf::timing {

struct Noise {
    /// Makes the variance equal the mean. It changes nothing for photon counts.
    Rescale rescale;
    bool counts_photons = true;
    float dark = 0; ///< A typical unlit count a slice, after rescaling.
};

/// Measures the noise on pixels from all over the frame. Values that are not raw photon counts (an
/// intensified CCD, normalised or background-subtracted data) get a gain and an offset.
Noise measure_noise(const Cube& cube);

/// The number N of one-bit frames in a slice, from counts whose variance is k (1 - k / N). Nothing
/// if they show no pile-up.
std::optional<double> estimate_frames(const std::vector<Trace>& traces);

/// Stands for N where there is no pile-up.
inline constexpr float unlimited_frames = 1e12F;

/// The photons behind `counts` hits in `frames` one-bit frames: -N ln(1 - k / N). The half removes
/// the logarithm's bias, and keeps the result finite at saturation.
inline float undo_pile_up(float counts, float frames) {
    const float share = std::min(counts, frames) / (frames + 0.5F + 1e-6F * frames);
    if (std::abs(share) < 0.05F) { // Most are, and the series is quicker.
        return frames * share * (1 + share * (0.5F + share * (1.0F / 3 + share / 4)));
    }
    return -frames * std::log(1 - share);
}

} // namespace lf::timing
