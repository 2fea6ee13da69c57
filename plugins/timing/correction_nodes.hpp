#pragma once

#include "skew.hpp"

#include <lightflow/node.hpp>
#include <lightflow/statistics.hpp>

#include <fmt/core.h>

namespace lf::timing {

struct SkewNode {
    static constexpr auto name = "skew";
    static constexpr auto help = "Subtracts each pixel's skew, given in ps.";
    static constexpr std::array inputs{"arrivals", "skew"};
    Parameter<bool> warn{"warn", true, "", "Warn if there is no skew map"};
    Parameter<bool> unwrap{"unwrap", true, "", "Join up times that wrap around the laser period"};

    ArrivalMap operator()(const ArrivalMap& arrivals, const std::optional<PixelMap>& skew_ps,
                          Context& context) const {
        if (!skew_ps && warn) {
            context.warn("no skew map, so depth will be biased; make one with the graph "
                         "\"calibrate\" and give it as \"skew\"");
        }
        const ArrivalMap corrected = skew_ps ? subtract_skew(arrivals, *skew_ps) : arrivals;
        return unwrap ? unwrap_times(corrected) : corrected;
    }
};

struct CalibrateNode {
    static constexpr auto name = "calibrate";
    static constexpr auto help = "Makes a skew map from a flood-lit capture, in which one pulse "
                                 "reaches every pixel at the same moment.";

    PixelMap operator()(const ArrivalMap& flood, Context& context) const {
        const SkewCalibration calibration = calibrate_skew(flood);
        context.print(fmt::format("Skew measured to {:.1f} ps a pixel; {} pixels without a time "
                                  "took their neighbours' skew.",
                                  calibration.typical_error_ps, calibration.filled));
        return calibration.skew_ps;
    }
};

struct ThresholdNode {
    static constexpr auto name = "threshold";
    static constexpr auto help = "Drops dim pixels.";
    Parameter<double> level{"level", 0, "counts", "Dimmest level kept", at_least(0)};
    Parameter<double> relative{"relative_level", 0, "",
                               "Dimmest level kept, as a multiple of the median", at_least(0)};

    ArrivalMap operator()(const ArrivalMap& map) const {
        const double typical = median(std::vector(map.level.begin(), map.level.end()));
        const double least = std::max(*level, relative * typical);
        return map.where([&](std::size_t i) { return map.level[i] >= least; });
    }
};

} // namespace lf::timing
