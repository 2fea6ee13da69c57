#include "settings.hpp"

namespace lf::simulator {

const std::vector<Setting>& settings() {
    static const std::vector<Setting> all{
        {"width", &Scene::width, "px", "Columns", between(1, 16384)},
        {"height", &Scene::height, "px", "Rows", between(1, 16384)},
        {"pixel_pitch_um", &Scene::pixel_pitch_um, "um", "Pixel pitch", between(0.1, 1e4)},
        {"focal_length_mm", &Scene::focal_length_mm, "mm", "Focal length", between(0.1, 1e4)},
        {"psf_sigma_px", &Scene::psf_sigma_px, "px", "Blur of the lens", between(0, 20)},
        {"resolution_px", &Scene::resolution_px, "px",
         "Columns over the same field of view, with the same aspect; 0 keeps width",
         between(0, 16384)},

        {"response", &Scene::response, "", "Kind of camera", one_of({"gated", "histogram"})},
        {"slices", &Scene::slices, "", "Gate delays or histogram bins", between(1, 1e5)},
        {"gate_step_ps", &Scene::gate_step_ps, "ps", "Time between slices", between(0.1, 1e6)},
        {"gate_width_ps", &Scene::gate_width_ps, "ps", "Gate length at half height",
         between(1, 1e7)},
        {"gate_rise_ps", &Scene::gate_rise_ps, "ps", "Rising edge, from 10% to 90%",
         between(1, 1e6)},
        {"gate_fall_ps", &Scene::gate_fall_ps, "ps", "Falling edge, from 90% to 10%",
         between(1, 1e6)},
        {"gate_droop", &Scene::gate_droop, "", "Share of the level lost along the gate",
         between(0, 1)},
        {"peak_fwhm_ps", &Scene::peak_fwhm_ps, "ps", "Width of a histogram camera's response",
         between(1, 1e6)},
        {"frames_per_slice", &Scene::frames_per_slice, "", "One-bit frames summed at each delay",
         between(1, 65535)},
        {"reversed", &Scene::reversed, "", "Store the latest time first", {}},
        {"laser_period_ps", &Scene::laser_period_ps, "ps",
         "Time between pulses, around which the scan wraps; 0 for a lone pulse", between(0, 1e9)},

        {"skew_fwhm_ps", &Scene::skew_fwhm_ps, "ps", "Spread of the pixels' delays",
         between(0, 1e5)},
        {"skew_error_ps", &Scene::skew_error_ps, "ps", "RMS error of the measured skew map",
         between(0, 1e5)},
        {"gate_width_fwhm_ps", &Scene::gate_width_fwhm_ps, "ps",
         "Spread of the pixels' gate lengths", between(0, 1e5)},
        {"efficiency_spread", &Scene::efficiency_spread, "",
         "Relative RMS spread of the pixels' efficiencies", between(0, 1)},
        {"background", &Scene::background, "photons", "Dark counts and ambient light a slice",
         between(0, 1e4)},
        {"hot_fraction", &Scene::hot_fraction, "",
         "Share of pixels with 1 to 1000 more dark counts a slice", between(0, 1)},

        {"signal", &Scene::signal, "photons",
         "A slice's photons on the axis of a beam seen side-on at the mean distance",
         between(0, 1e6)},
        {"first_light_ns", &Scene::first_light_ns, "ns", "When the camera sees the pulse start",
         between(-1e6, 1e6)},
        {"beam_sigma_mm", &Scene::beam_sigma_mm, "mm", "Gaussian radius of the beam",
         between(0.01, 20)},
        {"anisotropy", &Scene::anisotropy, "", "Henyey-Greenstein g of the fog",
         between(-0.95, 0.95)},
        {"fog_variation", &Scene::fog_variation, "", "Relative RMS variation of the fog's density",
         between(0, 1)},
        {"extinction_per_m", &Scene::extinction_per_m, "1/m", "Loss along the beam",
         between(0, 100)},
        {"refractive_index", &Scene::refractive_index, "",
         "Group index of the medium, which reaches to the lens", between(1, 5)},
        {"mirror_reflectance", &Scene::mirror_reflectance, "", "Power kept at a mirror",
         between(0, 1)},
        {"glare", &Scene::glare, "", "Brightness of the spot on a mirror, in units of signal",
         between(0, 1e3)},
        {"flat", &Scene::flat, "", "Light every pixel at once, for calibration", {}},
        {"random_segments", &Scene::random_segments, "",
         "Segments of a random zig-zag that replaces the beams; 0 keeps them", between(0, 64)},
    };
    return all;
}

} // namespace lf::simulator
