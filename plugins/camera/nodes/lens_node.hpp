#pragma once

#include "lens/lens.hpp"
#include "nodes/parameters.hpp"

namespace lf::camera {

struct LensNode {
    static constexpr auto name = "lens";
    static constexpr auto help = "Gives each pixel its ray, from a focal length or a calibration.";
    Optional<double> focal_length_mm{"focal_length_mm", std::nullopt, "mm",
                                     "Of the lens, if the capture does not state it", positive()};
    Optional<double> pixel_pitch_um{"pixel_pitch_um", std::nullopt, "um",
                                    "Of the sensor, if the capture does not state it", positive()};
    Optional<Path> calibration{"calibration", std::nullopt, "",
                               "An OpenCV calibration, in place of focal length and pitch"};

    ArrivalMap operator()(const ArrivalMap& arrivals, Context& context) const {
        if (calibration->value_or("").empty()) {
            return through_pinhole(arrivals);
        }
        const Calibration lens = read_calibration(**calibration);
        ArrivalMap rays = about(**calibration, [&] { return apply_lens(arrivals, lens); });
        if (rays.size() < arrivals.size()) {
            context.warn(std::to_string(arrivals.size() - rays.size()) +
                         " pixels are dropped: the calibration's distortion gives them no ray");
        }
        return rays;
    }

private:
    ArrivalMap through_pinhole(ArrivalMap arrivals) const {
        auto& focal_length = arrivals.focal_length_mm;
        auto& pitch = arrivals.pixel_pitch_um;
        focal_length = *focal_length_mm ? *focal_length_mm : focal_length;
        pitch = *pixel_pitch_um ? *pixel_pitch_um : pitch;
        if (!focal_length || !pitch) {
            const std::string missing = std::string(focal_length ? "" : "focal_length_mm") +
                                        (focal_length || pitch ? "" : " and ") +
                                        (pitch ? "" : "pixel_pitch_um");
            throw WrongCall("set " + missing +
                            ", which the capture does not state, or calibration");
        }
        return apply_lens(arrivals,
                          pinhole(*focal_length, *pitch, arrivals.width, arrivals.height));
    }
};

} // namespace lf::camera
